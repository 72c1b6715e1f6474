"""`xfrm project`."""

from xfrm.cli.options import Count, Export, Include, Json, PlanFile, Seed, Target


def project(
    target: Target,
    count: Count = 100,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
    export: Export = None,
    json: Json = False,
) -> None:
    """Sample a plan's futures, and say how and why they fail."""
    from xfrm.cli.terminal import terminal
    from xfrm.report import data, pages

    with terminal(json, export) as screen:
        mission = screen.mission(target, include, plan)
        outlook = mission.project(count, seed)
        page = pages.projection(mission.scenario.name, outlook)
        screen.report(lambda: page, data.outlook(outlook), outlook.example.record)
