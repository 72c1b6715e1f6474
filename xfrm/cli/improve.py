"""`xfrm improve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from xfrm.cli.options import (
    Cluster,
    Confidence,
    Count,
    Export,
    Include,
    Json,
    Noise,
    Overwrite,
    PlanFile,
    ProblemFile,
    Risk,
    Seed,
    SpeedUps,
    Target,
    TimeLimit,
    WorkerCount,
)


def improve(
    target: Target,
    problem: ProblemFile = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the revised plan.")
    ] = None,
    overwrite: Overwrite = False,
    count: Count = None,
    risk: Risk = None,
    confidence: Confidence = 0.95,
    speed_ups: SpeedUps = None,
    noise: Noise = None,
    time_limit: TimeLimit = None,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
    workers: WorkerCount = None,
    cluster: Cluster = None,
    export: Export = None,
    json: Json = False,
) -> None:
    """Revise a plan before it runs, and show what that gains."""
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.files import refuse_foreign, write_text
    from xfrm.report import data, pages

    with terminal(json, export) as screen:
        count = sample_size(count, risk, confidence)
        target, changes = pddl_target(target, problem, noise, time_limit)
        screen.hire(workers, cluster)
        mission = screen.mission(target, include, plan, changes)
        mission.scenario.protect(output)
        refuse_foreign(output, ";; xfrm plan", overwrite)
        result = mission.improve(count, seed, speed_ups=speed_ups, survey=count if risk else 0)
        page = list(pages.improvement(mission.scenario.name, result, confidence))
        for warning in [*result.before.warnings, *result.after.warnings]:
            mission.warn(warning)
        for trial in pages.faulty(result) if json else ():
            assert trial.fault is not None
            screen.complain("warning", trial.fault)
        if output:
            write_text(output, result.plan)
            page += ["", f"Saved as {output}."]
        screen.report(
            lambda: page, data.improvement(result, confidence), result.after.example.record
        )
