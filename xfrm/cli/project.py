"""`xfrm project`."""

from typing import Annotated

from typer import Option

from xfrm.cli import options


def project(
    target: options.Target,
    problem: options.ProblemFile = None,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
    exact: Annotated[
        bool, Option("--exact", help="Enumerate the futures, for exact odds even of rare failures.")
    ] = False,
    seconds: Annotated[
        float | None,
        Option(metavar="N", help="With --exact: the time to take at most; 50 by default."),
    ] = None,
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
    """Sample a plan's futures, and say how and why they fail."""
    from xfrm.bags.comparing import compare
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError, Origin
    from xfrm.planner.exact import SECONDS
    from xfrm.report import bags, data, pages, trees
    from xfrm.workbench.tree_review import review

    with terminal(json, export) as screen:
        if exact and (count, risk) != (None, None):
            raise InputError("--exact takes no sample", hint="leave out -n and --risk")
        if seconds is not None and not exact:
            raise InputError("--seconds goes with --exact", hint="add --exact, or give -n")
        count = sample_size(count, risk, confidence)
        target, changes = pddl_target(target, problem, noise, time_limit)
        screen.start_workers(workers, cluster)
        mission = screen.mission(target, include, plan, changes, main=main)
        outlook = mission.project(
            count, seed, exact=exact, seconds=SECONDS if seconds is None else seconds
        )
        for warning in outlook.warnings:
            mission.warn(warning)
        tree = review(mission, mission.program, seed)
        real = compare(mission, outlook.success)
        if real and (misfit := real.warning(Origin(target))):
            mission.warn(misfit)
        page = pages.projection(mission.scenario.name, outlook, confidence, tree, real)
        facts = data.projection(outlook, confidence) | (trees.data(tree) if tree else {})
        facts |= bags.compared_data(real) if real else {}
        screen.report(lambda: page, facts, outlook.example.record)
