"""`xfrm improve`."""

import math
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from xfrm.cli import options


def improve(
    target: options.Target,
    problem: options.ProblemFile = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the revised plan.")
    ] = None,
    patch: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the revisions as a diff of your files, for git apply."),
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="N", help="Stop searching by then, with the best plan so far.")
    ] = None,
    overwrite: options.Overwrite = False,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
    speed_ups: options.SpeedUps = None,
    noise: options.Noise = None,
    time_limit: options.TimeLimit = None,
    plan: options.PlanFile = None,
    main: options.MainTree = None,
    seed: options.Seed = 0,
    include: options.Include = None,
    workers: options.WorkerCount = None,
    cluster: options.Cluster = None,
    export: options.Export = None,
    json: options.Json = False,
) -> None:
    """Revise a plan before it runs, and show what that gains."""
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.signals import stopping_on_signals
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError, Origin
    from xfrm.files import refuse_foreign
    from xfrm.report import data, pages, trees
    from xfrm.trees.scenarios import is_tree
    from xfrm.workbench import patches
    from xfrm.workbench.tree_review import review

    with terminal(json, export) as screen:
        count = sample_size(count, risk, confidence)
        if seconds is not None and not seconds > 0:
            raise InputError("--seconds must be above 0", hint="such as 10")
        if output and patch and output.resolve() == patch.resolve():
            raise InputError("-o and --patch name the same file", hint="give each its own")
        target, changes = pddl_target(target, problem, noise, time_limit)
        screen.start_workers(workers, cluster)
        mission = screen.mission(target, include, plan, changes, main=main)
        notation = mission.program.plan.notation
        if output and notation and not is_tree(output):
            raise InputError("a tree is saved as XML", Origin(str(output)), "end the name in .xml")
        for path, opening in ((output, ";; xfrm plan"), (patch, patches.OPENING)):
            mission.scenario.protect(path)
            refuse_foreign(path, None if notation and path is output else opening, overwrite)

        def interrupt() -> None:
            mission.interrupted = True

        with stopping_on_signals(interrupt) as caught:
            survey, limit = count if risk else 0, math.inf if seconds is None else seconds
            result = mission.improve(count, seed, speed_ups=speed_ups, survey=survey, seconds=limit)
        programs = (mission.program, result.program) if notation else ()
        reviews = [each for program in programs if (each := review(mission, program, seed))]
        page = list(pages.improvement(mission.scenario.name, result, confidence, reviews))
        facts = data.improvement(result, confidence) | (trees.data(reviews[1]) if reviews else {})
        for warning in [*result.before.warnings, *result.after.warnings]:
            mission.warn(warning)
        if json:
            screen.warn(*(trial.fault for trial in pages.faulty(result) if trial.fault is not None))
        if output:
            patches.save_plan(output, result.program.plan)
            page += ["", f"Saved as {output}."]
        if patch:
            try:
                page += ["", patches.save_patch(patch, mission, result)]
            except InputError:  # the search's result is not to be lost over it
                screen.report(lambda: page, facts)
                raise
        screen.report(lambda: page, facts, result.after.example.record)
    raise Exit(128 + caught[0] if caught else 0)
