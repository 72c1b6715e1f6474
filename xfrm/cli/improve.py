"""`xfrm improve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from xfrm.cli import options


def improve(
    target: options.Target,
    problem: options.ProblemFile = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the revised plan.")
    ] = None,
    overwrite: options.Overwrite = False,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
    speed_ups: options.SpeedUps = None,
    noise: options.Noise = None,
    time_limit: options.TimeLimit = None,
    plan: options.PlanFile = None,
    seed: options.Seed = 0,
    include: options.Include = None,
    workers: options.WorkerCount = None,
    cluster: options.Cluster = None,
    export: options.Export = None,
    json: options.Json = False,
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
        screen.start_workers(workers, cluster)
        mission = screen.mission(target, include, plan, changes)
        mission.scenario.protect(output)
        refuse_foreign(output, ";; xfrm plan", overwrite)
        result = mission.improve(count, seed, speed_ups=speed_ups, survey=count if risk else 0)
        page = list(pages.improvement(mission.scenario.name, result, confidence))
        for warning in [*result.before.warnings, *result.after.warnings]:
            mission.warn(warning)
        if json:
            screen.warn(*(trial.fault for trial in pages.faulty(result) if trial.fault is not None))
        if output:
            write_text(output, result.plan)
            page += ["", f"Saved as {output}."]
        screen.report(
            lambda: page, data.improvement(result, confidence), result.after.example.record
        )
