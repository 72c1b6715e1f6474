"""`xfrm project`."""

from typing import Annotated

from typer import Exit, Option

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
        Option(
            metavar="N",
            help="The most time for --exact (50 by default), and for the sample of --max-risk.",
        ),
    ] = None,
    max_risk: Annotated[
        str | None,
        Option(
            metavar="P",
            help="Exit with 1 if the plan fails more often than this, such as 0.05 or 5%, "
            "and with 3 if that stays undecided.",
        ),
    ] = None,
    max_scenarios: Annotated[
        int | None,
        Option(
            min=1,
            max=options.MAX_SCENARIOS,
            metavar="N",
            help=f"With --max-risk: the most to project; {options.RISK_SCENARIOS:,} by default.",
        ),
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
    from xfrm.cli.max_risk import EXIT_STATUS, risk_limit
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError, Origin
    from xfrm.planner.exact import SECONDS
    from xfrm.planner.risk_limit import RiskVerdict, judge_by_odds, judge_by_sample
    from xfrm.report import bags, data, pages, trees
    from xfrm.report import risk_limit as verdicts
    from xfrm.workbench.tree_review import review

    with terminal(json, export) as screen:
        if exact and (count, risk) != (None, None):
            raise InputError("--exact takes no sample", hint="leave out -n and --risk")
        if seconds is not None and not exact and max_risk is None:
            hint = "add one of them, or give -n"
            raise InputError("--seconds goes with --exact or --max-risk", hint=hint)
        is_sized = (count, risk) != (None, None)
        count = sample_size(count, risk, confidence)
        limit = risk_limit(max_risk, confidence, count if is_sized else 0, max_scenarios, seconds)
        target, changes = pddl_target(target, problem, noise, time_limit)
        screen.start_workers(workers, cluster)
        mission = screen.mission(target, include, plan, changes, main=main)
        if limit is not None and mission.scenario.doubts:
            hint = "correct what the warning names; a verdict would rest on guesses in its place"
            raise InputError("--max-risk needs a scenario without mistakes", Origin(target), hint)

        verdict: RiskVerdict | None
        if limit is not None and not exact:
            outlook, verdict = judge_by_sample(mission, limit, count, seed)
        else:
            seconds = SECONDS if seconds is None else seconds
            outlook = mission.project(count, seed, exact=exact, seconds=seconds)
            verdict = judge_by_odds(mission, limit, outlook, seed) if limit else None

        for warning in outlook.warnings:
            mission.warn(warning)
        tree = review(mission, mission.program, seed)
        real = compare(mission, outlook.success)
        if real and (misfit := real.warning(Origin(target))):
            mission.warn(misfit)
        ending = verdicts.lines(verdict, mission.scenario, tree, exact) if verdict else []
        page = pages.projection(mission, outlook, confidence, tree, real, ending[::-1])
        facts = data.projection(outlook, confidence) | (trees.data(tree) if tree else {})
        facts |= bags.compared_data(real) if real else {}
        facts |= verdicts.data(verdict) if verdict else {}
        screen.report(lambda: page, facts, outlook.example.record, ending)
    raise Exit(EXIT_STATUS[verdict.outcome] if verdict else 0)
