"""The transport for real time: the planner thinks in a process of its own while the plan runs."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from xfrm.live.clock import WallClock
from xfrm.live.editor import Editor
from xfrm.live.messages import Found, Request
from xfrm.live.planner_link import PlannerLink, PlannerLostError
from xfrm.planner.decide import Answer, Question, unrevised
from xfrm.projection.packing import Packer
from xfrm.runtime.program import Program
from xfrm.world.scenario import Scenario

MAX_BACKOFF = 30.0  # seconds before a planner that keeps dying is started again


@dataclass(frozen=True, slots=True)
class _Posted:
    request: Request
    base: Program
    reply: Callable[[Answer, float], None]


class RemotePlanner:
    """`serve` must run as an asyncio task. The executor never waits for it."""

    def __init__(
        self,
        scenario: Scenario,
        link: PlannerLink,
        editor: Editor,
        clock: WallClock,
        warn: Callable[[str], None],
    ) -> None:
        self.link, self.restarts = link, 0
        self.packing_seconds = 0.0  # that the last question cost the executor
        self._scenario, self._editor, self._clock, self._warn = scenario, editor, clock, warn
        self._posted: asyncio.Queue[_Posted] = asyncio.Queue()
        self._losses = 0  # in a row

    def ask(self, question: Question, reply: Callable[[Answer, float], None]) -> None:
        """Pack the question, and leave it for `serve`."""
        began, base = time.monotonic(), question.state.program
        state = Packer(self._scenario, base).pack(question.state)
        self.packing_seconds = time.monotonic() - began

        due = time.time() + question.delay / self._clock.factor
        recheck = tuple(map(Found.of, question.recheck))
        settings = question.job, question.seed, question.speed_ups, question.delay
        request = Request(state, *settings, due, recheck, question.withheld)
        self._posted.put_nowait(_Posted(request, base, reply))

    async def serve(self) -> None:
        """Answer each question, and restart the planner whenever it is lost."""
        while True:
            posted = await self._next()
            try:
                answer = await self._answer(posted)
            except PlannerLostError as loss:
                await self._recover(loss)
                answer = Answer(follow_up="the planner restarted")
            except Exception as error:
                answer = unrevised(error)
            self._deliver(posted, answer)

    async def _next(self) -> _Posted:
        posted = asyncio.ensure_future(self._posted.get())
        try:
            while not posted.done():
                loss = asyncio.ensure_future(self.link.loss())
                try:
                    await asyncio.wait([posted, loss], return_when=asyncio.FIRST_COMPLETED)
                finally:
                    loss.cancel()
                if loss.done() and not loss.cancelled():
                    await self._recover(loss.result())
            return posted.result()
        finally:
            posted.cancel()

    async def _answer(self, posted: _Posted) -> Answer:
        reply, self._losses = await self.link.ask(posted.request), 0
        accepted, proposed = [
            tuple(
                [
                    each.accepted(await self._editor.compile(each.plan, posted.base))
                    for each in chain
                ]
            )
            for chain in (reply.found, reply.proposed)
        ]
        return replace(reply.answer, accepted=accepted, proposed=proposed)

    def _deliver(self, posted: _Posted, answer: Answer) -> None:
        self._clock.deliver(lambda: posted.reply(answer, self._clock.now))

    async def _recover(self, loss: PlannerLostError) -> None:
        self.restarts += 1
        self._warn(f"the planner {loss}; the plan runs on while it restarts")
        await asyncio.sleep(min(0.05 * 4**self._losses, MAX_BACKOFF))
        self._losses = min(self._losses + 1, 10)
