"""`xfrm project`."""

from xfrm.cli import options


def project(
    target: options.Target,
    problem: options.ProblemFile = None,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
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
    """Sample a plan's futures, and say how and why they fail."""
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.report import data, pages

    with terminal(json, export) as screen:
        count = sample_size(count, risk, confidence)
        target, changes = pddl_target(target, problem, noise, time_limit)
        screen.start_workers(workers, cluster)
        mission = screen.mission(target, include, plan, changes)
        outlook = mission.project(count, seed)
        for warning in outlook.warnings:
            mission.warn(warning)
        page = pages.projection(mission.scenario.name, outlook, confidence)
        screen.report(lambda: page, data.outlook(outlook, confidence), outlook.example.record)
