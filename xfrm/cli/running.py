"""The two ways in which `xfrm run` runs, and how each answers signals."""

from __future__ import annotations

import asyncio
from pathlib import Path
from typing import TypedDict

from rich.live import Live as LiveView
from rich.text import Text

from xfrm.cli.signals import stopping_on_signals
from xfrm.cli.terminal import Terminal
from xfrm.errors import InputError, Origin
from xfrm.files import stamp
from xfrm.live.robot import Robot, load_robot
from xfrm.live.session import Live
from xfrm.planner.logbook import Run
from xfrm.planner.mission import Mission
from xfrm.recording.writer import Recorder
from xfrm.report.dashboard import dashboard
from xfrm.report.wording import printable, seconds
from xfrm.ros.robot import RosRobot
from xfrm.trees.scenarios import is_tree
from xfrm.workers.halting import halted_by
from xfrm.world.scenario import Scenario

_FRAME_SECONDS = 0.2


class Settings(TypedDict):
    """The keywords that `Mission.run` and `Live` both take."""

    seed: int
    planning: bool | None
    speed_ups: bool | None
    recorder: Recorder | None
    resume: Path | None


def simulated(screen: Terminal, mission: Mission, settings: Settings) -> tuple[Run, int]:
    """Run in simulated time. Return the run, and the number of the signal that ended it or 0."""

    def interrupt() -> None:
        mission.interrupted = True

    with stopping_on_signals(interrupt) as caught, halted_by(lambda: mission.interrupted):
        run = mission.run(**settings)
        screen.stop_progress()
    if (recorder := settings["recorder"]) and recorder.warning:
        screen.warn(recorder.warning)
    return run, sum(caught)


def robot_for(scenario: Scenario, ros_args: list[str]) -> Robot:
    """The adapter that `[ros]` names, or the world's, or else the one that only follows `[ros]`."""
    ros, path = scenario.ros, scenario.content.robot(scenario.world_name)
    if ros is not None and ros.table.adapter is not None:
        path = Path(ros.file).parent / ros.table.adapter
        if not path.is_file():
            hint = "give its path from the scenario's folder"
            raise InputError(f"ros.adapter: there is no file {path}", ros.origin("adapter"), hint)
    if path is None and ros is None:
        hint = "give the scenario a [ros] table, or put a robot.py beside its world.py"
        raise InputError("this world has no robot", hint=hint)

    robot = RosRobot() if path is None else load_robot(path)
    if ros is not None and not isinstance(robot, RosRobot):
        if ros.table.adapter is not None:
            hint = "make it a subclass of xfrm.RosRobot"
            raise InputError("this robot would ignore the [ros] table", Origin(str(path)), hint)
        robot = RosRobot()  # the world's own adapter is for something else
    if isinstance(robot, RosRobot):
        robot.ros_args = [*robot.ros_args, *ros_args]
    elif ros_args:
        raise InputError("--ros-args has no use, since this robot is no ROS node")
    return robot


def live(
    screen: Terminal,
    mission: Mission,
    settings: Settings,
    factor: float,
    robot: Robot | None,
    watch: bool,
) -> tuple[Run, int]:
    """Run against the wall clock. Return the run, and the signal that ended it or 0.

    `watch` swaps the plan file in whenever it is saved, and raises `InputError` if there is none.
    """
    scenario = mission.scenario
    target, *plans = scenario.files
    plans = [target] if target.suffix.lower() == ".hy" else plans
    plans = plans or [path for path in scenario.inputs if is_tree(path)][:1]
    if watch and not plans:
        raise InputError("there is no plan file to watch", hint="add --plan FILE")

    session = Live(mission, robot, factor=factor, **settings)
    runner = asyncio.Runner()
    loop = runner.get_loop()

    def interrupt() -> None:
        if not loop.is_closed():
            notice = "stopping after the clean-ups; Ctrl-C again stops at once"
            loop.call_soon_threadsafe(session.warn, notice)
            session.interrupt()

    with stopping_on_signals(interrupt) as caught, runner:
        run = runner.run(_supervise(screen, session, plans[-1] if watch else None))
    return run, sum(caught)


async def _supervise(screen: Terminal, session: Live, watched: Path | None) -> Run:
    def notice(text: str, warning: bool) -> None:
        time = seconds(session.executor.timeline.now)
        line = f"{'warning: ' * warning}at {time}: {printable(text.partition(chr(10))[0])}"
        screen.err.print(Text(line, "yellow" if warning else "green"), soft_wrap=True)

    session.on_notice = notice
    async with session:
        background = [asyncio.create_task(_show(screen, session))] if screen.err.is_terminal else []
        background += [asyncio.create_task(_watch(session, watched))] if watched else []
        try:
            return await session.finished()
        finally:
            for task in background:
                task.cancel()


async def _show(screen: Terminal, session: Live) -> None:
    view = LiveView(console=screen.err, auto_refresh=False, transient=True, redirect_stdout=False)
    with view:
        while True:
            session.clock.catch_up()
            view.update(dashboard(session, screen.err.height - 2), refresh=True)
            await asyncio.sleep(_FRAME_SECONDS)


async def _watch(session: Live, path: Path) -> None:
    """Swap the plan file in each time it is saved. If it is faulty, the old plan runs on."""
    loaded = seen = stamp(path)
    while True:
        await asyncio.sleep(0.1)
        settled, seen = stamp(path) == seen, stamp(path)  # an editor may be halfway through saving
        if settled and seen not in (None, loaded):
            loaded = seen
            try:
                await session.swap(path)
                session.tell(f"swapped in {path.name}")
            except InputError as error:
                for problem in error.each:
                    session.warn(str(problem))
                session.warn("the old plan runs on")
