"""When to ask the planner, and what to do with its answers."""

from __future__ import annotations

import asyncio
import time
from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING

from xfrm.errors import InputError
from xfrm.live.messages import Answer, Found, Request
from xfrm.live.planner_link import PlannerLink, PlannerLostError
from xfrm.planner.mission import Decision
from xfrm.runtime.belief_state import BeliefState
from xfrm.runtime.copying.packing import Packer
from xfrm.runtime.program import Program
from xfrm.world.plugins import explained

if TYPE_CHECKING:
    from xfrm.live.session import Live

MIN_PAUSE = 1.0  # wall-clock seconds between decisions for which only beliefs have changed
COPYING_SHARE = 0.002  # of the executor's time that such decisions may take
MAX_BACKOFF = 30.0


class Deliberation:
    """Runs as an asyncio task beside the executor, which never waits for it."""

    def __init__(self, live: Live, link: PlannerLink, speed_ups: bool) -> None:
        self.link, self.state = link, "starting"
        self.decisions: deque[Decision] = deque(maxlen=100)
        self.restarts = 0
        self._live, self._speed_ups = live, speed_ups
        self._reason = ""
        self._wanted = asyncio.Event()
        self._delay = live.scenario.planning.delay
        self._believed, self._not_before = 0, 0.0
        self._last_error = ""

    def want(self, reason: str) -> None:
        """Think again. An answer that is on its way is for another situation, and is dropped."""
        self._reason = reason
        self._wanted.set()

    async def run(self) -> None:
        losses = 0
        while True:
            try:
                reason = await self._next_reason()
                await self._decide(reason)
                losses = 0
            except PlannerLostError as loss:
                self.state, self.restarts = "restarting", self.restarts + 1
                self._live.warn(f"the planner {loss}; the plan runs on while it restarts")
                await asyncio.sleep(min(0.05 * 4**losses, MAX_BACKOFF))
                losses = min(losses + 1, 10)
                self.want(self._reason or "the planner restarted")
            except Exception as error:  # whatever befalls planning, the robot goes on
                self._complain(explained(error))
                await asyncio.sleep(MIN_PAUSE)

    def _complain(self, error: InputError) -> None:
        if str(error) != self._last_error:
            self._last_error = str(error)
            self._live.warn(f"the planner cannot go on: {error}")

    async def _next_reason(self) -> str:
        death = asyncio.ensure_future(self.link.loss())
        try:
            while not self._wanted.is_set():
                self.state = "idle"
                with suppress(TimeoutError):
                    async with asyncio.timeout(0.1):
                        await self._wanted.wait()
                if death.done():
                    raise death.result()
                if self._last_belief() != self._believed and time.monotonic() > self._not_before:
                    self.want(self._reason or "beliefs changed")
        finally:
            death.cancel()
        self._wanted.clear()
        reason, self._reason = self._reason, ""
        return reason

    def _last_belief(self) -> int:
        """The instant at which a belief last changed."""
        log = self._live.executor.world.beliefs.log
        return log[-1][0] if log else 0

    async def _decide(self, reason: str) -> None:
        live, executor = self._live, self._live.executor
        self.state = f"thinking: {reason}"
        base, began, assumed = executor.program, live.clock.catch_up(), self._delay
        answer = await self._ask(None)
        took = live.clock.catch_up() - began
        self._delay = max(live.scenario.planning.delay, took)

        if answer.found is not None and took > 2 * assumed and not self._is_stale(base):
            self.state = "checking a late plan"
            answer = await self._ask(answer.found)
            if answer.found is None and answer.error is None:
                live.tell("dropped a plan that came too late to pay")
        if answer.error is not None:
            self._complain(answer.error)
        if (found := answer.found) is None:
            return

        program = await live.editor.compile(found.plan, base)
        if self._is_stale(base):
            live.tell("dropped a stale plan")
            return
        live.editor.install(program)
        self.want("the plan was revised")
        accepted = (found.accepted(program),)
        self.decisions.append(Decision(reason, began, accepted, executor.timeline.now))
        live.tell(f"swapped in {found.rule} for {found.failure_model}")

    def _is_stale(self, base: Program) -> bool:
        executor = self._live.executor
        self._live.clock.catch_up()
        over = executor.done or executor.abortion is not None
        return over or self._wanted.is_set() or executor.program is not base

    async def _ask(self, recheck: Found | None) -> Answer:
        live, began = self._live, time.monotonic()
        if live.executor.done:
            return Answer()
        self._believed = self._last_belief()
        packed = Packer(live.scenario, live.executor.program).pack(BeliefState(live.executor))
        pause = max(MIN_PAUSE, (time.monotonic() - began) / COPYING_SHARE)
        delay = live.scenario.planning.delay if recheck else self._delay
        request = Request(packed, live.job, live.seed, delay, self._speed_ups, recheck)
        answer = await self.link.ask(request)
        self._not_before = time.monotonic() + pause
        return answer
