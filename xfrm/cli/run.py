"""`xfrm run`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from xfrm.cli import options


class RunCommand(TyperCommand):
    """Reads `--realtime` without a factor as `--realtime 1`, and `--ros-args` as ROS does."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        args = _with_ros_args_joined(args)
        filled = []
        for word, following in zip(args, [*args[1:], ""], strict=False):
            bare = word == "--realtime" and not re.fullmatch(r"-?[\d.]+(e-?\d+)?", following)
            filled += [word, "1"] if bare else [word]
        return super().parse_args(ctx, filled)


def _with_ros_args_joined(words: list[str]) -> list[str]:
    """All from `--ros-args` up to `--` or the end is ROS's. Each word becomes one option."""
    joined, is_for_ros = [], False
    for word in words:
        if word == "--ros-args" or (is_for_ros and word == "--"):
            is_for_ros = word != "--"
        else:
            joined.append(f"--ros-args={word}" if is_for_ros else word)
    return joined


def run(
    target: options.OptionalTarget = None,
    problem: options.ProblemFile = None,
    realtime: Annotated[
        float | None,
        typer.Option(metavar="[FACTOR]", help="Follow the wall clock, FACTOR times as fast."),
    ] = None,
    robot: Annotated[
        bool,
        typer.Option("--robot", help="Drive the real robot: by the [ros] table, or by robot.py."),
    ] = False,
    ros_args: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD...", help="Give ROS all that follows, up to a --."),
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Swap the plan file in whenever it is saved.")
    ] = False,
    resume: Annotated[
        Path | None, typer.Option(metavar="RECORDING", help="Go on from where a recording ends.")
    ] = None,
    planning: Annotated[
        bool | None,
        typer.Option(
            help="Revise the plan while it runs. On for a scenario, off for a .hy file.",
            show_default=False,
        ),
    ] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Show the same run without planning beside it.")
    ] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a recording as the run goes.")
    ] = None,
    overwrite: options.Overwrite = False,
    truth: Annotated[
        bool, typer.Option(help="Record the true world too, and not only what the robot knew.")
    ] = True,
    speed_ups: options.SpeedUps = None,
    noise: options.Noise = None,
    time_limit: options.TimeLimit = None,
    plan: options.PlanFile = None,
    main: options.MainTree = None,
    seed: Annotated[
        int | None, typer.Option(help="The same seed gives the same result. 0 by default.")
    ] = None,
    include: options.Include = None,
    workers: options.WorkerCount = None,
    cluster: options.Cluster = None,
    export: options.Export = None,
    json: options.Json = False,
) -> None:
    """Run a plan, with the planner beside it."""
    from xfrm.cli import running
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.resuming import RunArguments
    from xfrm.cli.terminal import naming_main, terminal
    from xfrm.errors import InputError
    from xfrm.recording.writer import Recorder
    from xfrm.report import data, pages, trees
    from xfrm.workbench.tree_review import assumptions_of

    with terminal(json, export) as screen:
        target, changes = pddl_target(target or "", problem, noise, time_limit)
        changes |= naming_main(main)
        given = RunArguments(target, include or [], [plan] if plan else [], changes, seed)
        given = given.completed_from(resume, robot) if resume else given
        if not given.target:
            raise InputError("there is no TARGET to run", hint="try xfrm run errand")
        seed = given.seed or 0
        screen.start_workers(workers, cluster)
        files = given.target, given.include, given.plans
        mission = screen.mission(*files, given.changes, critic=planning is not False)
        mission.scenario.protect(record, resume)
        recorder = Recorder(record, overwrite=overwrite, truth=truth) if record else None
        settings = running.Settings(
            seed=seed, planning=planning, speed_ups=speed_ups, recorder=recorder, resume=resume
        )
        adapter = running.robot_for(mission.scenario, ros_args or []) if robot else None
        if ros_args and not robot:
            raise InputError("--ros-args has no use without --robot", hint="add --robot")
        if realtime is None and not (robot or watch):
            result, signal = running.simulated(screen, mission, settings)
        else:
            factor = 1.0 if realtime is None else realtime
            result, signal = running.live(screen, mission, settings, factor, adapter, watch)

        has_world = mission.scenario.job is not None or bool(planning)
        runs, facts = {f"{mission.scenario.name}, seed {seed}": result}, data.run(result, has_world)
        assumptions = assumptions_of(mission.program)
        if mission.program.plan.notation is not None:
            facts |= {"leaves": trees.leaf_events(result.record)} | trees.assumed_data(assumptions)
        if compare and mission.plans_beside(planning) and not signal:
            unplanned = mission.run(seed, planning=False, resume=resume)
            runs = {"with planning": result, "without planning": unplanned}
            facts["without_planning"] = data.run(unplanned, has_world)
        screen.report(
            lambda: [
                pages.run_masthead(mission.scenario.name, result),
                *pages.decisions(mission, result),
                *pages.runs(runs),
                *trees.assumed(assumptions),
            ],
            facts,
            result.record,
        )
    raise typer.Exit(128 + signal if signal else 0 if result.went_well else 1)
