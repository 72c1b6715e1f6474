"""`xfrm run`."""

from pathlib import Path
from typing import Annotated

import typer

from xfrm.cli.options import Export, Include, Json, PlanFile, Seed, SpeedUps, Target


def run(
    target: Target,
    planning: Annotated[bool, typer.Option(help="Revise the plan while it runs.")] = True,
    compare: Annotated[
        bool, typer.Option("--compare", help="Show the same run without planning beside it.")
    ] = False,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a recording as the run goes.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Let the recording replace an existing file.")
    ] = False,
    truth: Annotated[
        bool, typer.Option(help="Record the true world too, and not only what the robot knew.")
    ] = True,
    speed_ups: SpeedUps = None,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
    export: Export = None,
    json: Json = False,
) -> None:
    """Run a plan in the simulator, with the planner beside it."""
    from xfrm.cli.terminal import terminal
    from xfrm.recording.writer import Recorder
    from xfrm.report import data, pages

    with terminal(json, export) as screen:
        mission = screen.mission(target, include, plan, critic=planning)
        mission.scenario.protect(record)
        recorder = Recorder(record, overwrite=overwrite, truth=truth) if record else None
        result = mission.run(seed, planning=planning, speed_ups=speed_ups, recorder=recorder)

        has_world = mission.scenario.job is not None
        runs, facts = {f"{mission.scenario.name}, seed {seed}": result}, data.run(result, has_world)
        if compare and planning:
            runs = {"with planning": result, "without planning": mission.run(seed, planning=False)}
            facts["without_planning"] = data.run(runs["without planning"], has_world)
        screen.report(
            lambda: [*pages.decisions(mission, result), *pages.runs(runs)], facts, result.record
        )
    raise typer.Exit(0 if result.went_well else 1)
