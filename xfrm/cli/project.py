"""`xfrm project`."""

from xfrm.cli.options import (
    Cluster,
    Confidence,
    Count,
    Export,
    Include,
    Json,
    Noise,
    PlanFile,
    ProblemFile,
    Risk,
    Seed,
    Target,
    TimeLimit,
    WorkerCount,
)


def project(
    target: Target,
    problem: ProblemFile = None,
    count: Count = None,
    risk: Risk = None,
    confidence: Confidence = 0.95,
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
    """Sample a plan's futures, and say how and why they fail."""
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.report import data, pages

    with terminal(json, export) as screen:
        count = sample_size(count, risk, confidence)
        target, changes = pddl_target(target, problem, noise, time_limit)
        screen.hire(workers, cluster)
        mission = screen.mission(target, include, plan, changes)
        outlook = mission.project(count, seed)
        for warning in outlook.warnings:
            mission.warn(warning)
        page = pages.projection(mission.scenario.name, outlook, confidence)
        screen.report(lambda: page, data.outlook(outlook, confidence), outlook.example.record)
