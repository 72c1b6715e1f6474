"""A run against the wall clock, inside an asyncio program."""

from __future__ import annotations

import asyncio
import logging
import math
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import get_args

from xfrm.copying.blueprint import pristine_of
from xfrm.errors import InputError, Origin, each_once
from xfrm.live import jobs
from xfrm.live.clock import WallClock
from xfrm.live.connection import connected
from xfrm.live.editor import Editor
from xfrm.live.planner_link import PlannerLink
from xfrm.live.remote_planner import RemotePlanner
from xfrm.live.robot import Robot
from xfrm.plan.failure import Failure
from xfrm.plan.reading import read
from xfrm.plan.source import Plan
from xfrm.planner.controller import Controller
from xfrm.planner.logbook import Logbook, Run
from xfrm.planner.mission import Mission, seed_for
from xfrm.projection.memory import Memory
from xfrm.recording.writer import Recorder
from xfrm.trees.scenarios import is_tree, tree_scenario
from xfrm.world.scenario import Liberty, load_scenario, with_main

MIN_PAUSE = 1.0  # wall-clock seconds between decisions for which only beliefs have changed
COPYING_SHARE = 0.002  # of the executor's time that such decisions may take

_log = logging.getLogger("xfrm")


class Live:
    """Use it as `async with Live(mission) as live`, and call it only from its event loop.

    The run starts on entry. Leaving waits for its end; leaving by an exception stops it first,
    with its clean-ups. With `serve`, it waits for further jobs until the block is left.
    It makes one run, so it can be entered only once.
    """

    def __init__(
        self,
        mission: Mission,
        robot: Robot | None = None,
        *,
        factor: float = 1.0,
        seed: int | None = None,
        planning: bool | None = None,
        speed_ups: bool | None = None,
        serve: bool = False,
        recorder: Recorder | None = None,
        resume: str | Path | None = None,
    ) -> None:
        if not 0 < factor < math.inf:
            raise InputError(f"{factor:g} is no real-time factor", hint="give a number above 0")
        if robot is not None and not isinstance(robot, Robot):
            raise InputError(f"{robot!r} is no robot", hint="give an instance of an xfrm.Robot")
        self.scenario = mission.scenario
        self.seed, self.factor = seed_for(seed, resume), factor
        self.job = replace(mission.job, spelled_out=False) if serve else mission.job
        pristine_of(self.scenario.world).restore()
        self._early_warnings: list[InputError] = []  # `on_notice` is not set yet
        self.executor = mission.start(self.seed, resume, self._early_warnings.append)
        withheld = frozenset(get_args(Liberty) if robot else ()) - self.scenario.planning.allow
        terms = replace(mission.terms(self.seed, speed_ups), job=self.job, withheld=withheld)
        warn = each_once(lambda warning: self.warn(str(warning)))
        self.controller = Controller(self.executor, terms, warn, self.tell)
        self.clock = WallClock(
            self.executor, self.controller, factor, self._at_rest, self._finish, self._fail
        )
        self.editor = Editor(self.executor, self.clock)
        self.planner: RemotePlanner | None = None
        self.on_notice: Callable[[str, bool], None] = _log_notice  # the text, and whether it warns

        self._mission, self._robot, self._recorder, self._serve = mission, robot, recorder, serve
        self._planning = mission.plans_beside(planning)
        self._board = jobs.Board(self.executor)
        self._logbook = Logbook(
            Memory(self.executor, self.job, self.scenario.history), recorder, True
        )
        self._sensed: asyncio.TimerHandle | None = None  # when the robot's reports become news
        self._editing = asyncio.Lock()
        self._loop: asyncio.AbstractEventLoop | None = None  # from the entry on
        self._is_interrupted = False
        self.executor.is_interrupted = lambda: self._is_interrupted

    # For the embedding program.

    async def add_job(self, text: str) -> jobs.Ticket:
        """Start Hy steps beside the other jobs. Bad text raises, and changes nothing."""
        if not self.executor.expects_input or self.executor.done:
            raise InputError("this run takes no jobs", hint="add them inside Live(…, serve=True)")
        ticket = self._board.ticket()
        steps = read(text, "<job>")
        await self._edit(lambda plan: jobs.with_job(plan, ticket.name, steps), "a job came", ticket)
        return ticket

    async def withdraw(self, ticket: jobs.Ticket) -> None:
        """Evaporate a job. Its ticket gives `withdrawn` once the clean-ups are over."""
        if not ticket.ended.done():
            await self._edit(lambda plan: jobs.without_jobs(plan, [ticket.name]), "a job went")

    async def swap(self, plan: str | Path) -> None:
        """Swap in Hy text or a file, as `--plan` would take it. A bad one raises instead."""
        new = self._plan_in(plan) if isinstance(plan, Path) else Plan.parse(plan)
        if not new.forms:
            raise InputError("this plan is empty", Origin(new.file), "define something in it")
        if self.executor.done:
            raise InputError("the run is over, so no plan can be swapped in")
        async with self._editing:
            if self._serve:
                new = self._board.with_jobs_of(self.executor.program.plan, new)
            elif self.scenario.job is not None:
                new = with_main(new, self.scenario.job)
            self.editor.install(await self.editor.compile(new, None))
        self._want("the plan was replaced")

    def _plan_in(self, path: Path) -> Plan:
        if not is_tree(path):
            return Plan.load(path)
        known = self.scenario  # a tree is only a plan together with its scenario's tables
        return load_scenario(
            known.files[0], known.content, [path], known.changes, tree_scenario
        ).plan

    def stop(self) -> None:
        """End the run with the failure `interrupted`, after its clean-ups."""
        self._is_interrupted = True  # the clock first catches up, and may meet a `solve`
        self.clock.deliver(lambda: self.executor.stop("interrupted"))

    def interrupt(self) -> None:
        """As `stop`, but for a signal handler or another thread.

        It also ends a search of `solve`, during which the event loop is blocked.
        """
        self._is_interrupted = True
        if self._loop is not None:
            with suppress(RuntimeError):  # the loop has closed, so the run is over
                self._loop.call_soon_threadsafe(self.stop)

    async def finished(self) -> Run:
        """Wait for the end; no more jobs are taken. A bug in the plan is raised here."""
        if self.executor.expects_input:
            self.clock.deliver(self._board.stop_serving)
        return await asyncio.shield(self._result)

    @property
    def plan(self) -> str:
        """The plan in force, as Hy."""
        return self.executor.program.plan.text

    def tell(self, text: str) -> None:
        """Pass a notice to `on_notice`."""
        self.on_notice(text, False)

    def warn(self, text: str) -> None:
        """Pass a warning to `on_notice`."""
        self.on_notice(text, True)

    # Starting and ending.

    async def __aenter__(self) -> Live:
        if self._loop is not None:
            hint = "make a new one for each run"
            raise InputError("this Live has been entered before", hint=hint)
        self._loop = asyncio.get_running_loop()
        for warning in self._early_warnings:
            self.warn(str(warning))
        self._result: asyncio.Future[Run] = self._loop.create_future()
        async with AsyncExitStack() as stack:
            stack.callback(pristine_of(self.scenario.world).run_ended)
            stack.callback(self.editor.close)
            await self._prepare(stack)
            self._exits = stack.pop_all()

        if self._is_interrupted:  # before the plan began
            self.stop()
        if self.planner is not None:
            self.controller.start(self.planner)
            self._exits.push_async_callback(_cancelled, asyncio.create_task(self.planner.serve()))
        self.clock.start()
        return self

    async def _prepare(self, stack: AsyncExitStack) -> None:
        executor, robot = self.executor, self._robot
        self._mission.equip(executor, self._planning, self._recorder is not None)
        if self._planning:
            link = PlannerLink(self.scenario, executor.program.library, self._mission.workers)
            stack.push_async_callback(link.close)
            if link.caveat:
                self.warn(link.caveat)
            await link.open()
            self.planner = RemotePlanner(self.scenario, link, self.editor, self.clock, self.warn)
        if self._serve:
            self._board.start_serving()
        if robot is not None:
            robot.setup, robot.rates = self.scenario.setup, self.scenario.truth
            robot.seed, robot.factor = self.seed, self.factor
            connection = connected(
                robot, self.scenario, executor, self.clock, self.warn, self._on_belief
            )
            await stack.enter_async_context(connection)
        if self._recorder is not None:
            self._recorder.on_warning = lambda warning: self.warn(str(warning))
            stack.enter_context(self._recorder.begin(executor, self.scenario, self.job, self.seed))

    async def __aexit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        async with self._exits:
            if kind is not None:
                self.stop()
            with suppress(InputError if kind else ()):  # type: ignore[arg-type]
                try:
                    await self.finished()
                except asyncio.CancelledError:
                    self.stop()
                    await self.finished()
                    raise

    # For the clock.

    def _at_rest(self) -> None:
        if self._serve:
            self._board.settle()
        self._logbook.update()
        if (recorder := self._logbook.recorder) is not None and recorder.warning is not None:
            self._logbook.recorder = None
            self.warn(str(recorder.warning))

    def _finish(self) -> None:
        run = self._logbook.close(self.controller.decisions)
        self._board.close()
        self._result.set_result(run)

    def _fail(self, error: Exception) -> None:
        self._board.close()
        self._result.set_exception(error)

    # Changes.

    def _want(self, reason: str) -> None:
        self.clock.deliver(lambda: self.controller.hear(reason))

    def _on_belief(self) -> None:
        """A simulator says itself what is news. Of a real robot, any change of belief may be."""

        def tell_planner() -> None:
            self._sensed = None
            self._want("beliefs changed")

        if self._sensed is None and self.planner is not None and self.executor.started:
            pause = max(MIN_PAUSE, self.planner.packing_seconds / COPYING_SHARE)
            self._sensed = asyncio.get_running_loop().call_later(pause, tell_planner)

    async def _edit(
        self, change: Callable[[Plan], Plan], reason: str, ticket: jobs.Ticket | None = None
    ) -> None:
        """Jobs that have ended leave the plan at the same time, so that it does not grow."""
        async with self._editing:
            program = await self.editor.revised(
                lambda plan: change(self._board.without_ended(plan))
            )
            self.clock.deliver(lambda: self._board.post(ticket, program))
            if ticket is not None and self.executor.done and not ticket.ended.done():
                ticket.ended.set_result(Failure("not-done"))
        self._want(reason)


def _log_notice(text: str, warning: bool) -> None:
    _log.log(logging.WARNING if warning else logging.INFO, "%s", text)


async def _cancelled(task: asyncio.Task[None]) -> None:
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task
