"""`xfrm run`."""

from typing import Annotated

import typer

from xfrm.cli.options import Include, Json, PlanFile, Seed, SpeedUps, Target

_FORESEEN = 50  # scenarios behind the report's account of each decision


def run(
    target: Target,
    planning: Annotated[bool, typer.Option(help="Revise the plan while it runs.")] = True,
    compare: Annotated[
        bool, typer.Option("--compare", help="Show the same run without planning beside it.")
    ] = False,
    speed_ups: SpeedUps = None,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
    json: Json = False,
) -> None:
    """Run a plan in the simulator, with the planner beside it."""
    from xfrm.cli.terminal import terminal
    from xfrm.report import data, pages

    with terminal() as screen:
        mission = screen.mission(target, include, plan, critic=planning)
        result = mission.run(seed, planning=planning, speed_ups=speed_ups)
        baseline = mission.run(seed, planning=False) if compare and planning else None

        if json:
            has_world = mission.scenario.job is not None
            other = {"without_planning": data.run(baseline, has_world)} if baseline else {}
            screen.show_json(data.run(result, has_world) | other)
        else:
            for made in result.decisions:
                if made.accepted or made is result.decisions[0]:
                    screen.show(pages.decision(made, *mission.review(made, _FORESEEN)))
                else:
                    screen.show(pages.idle_decision(made))
            both = {"With planning": result, "Without planning": baseline} if baseline else None
            screen.show(pages.runs(both or {f"{mission.scenario.name}, seed {seed}": result}))
    raise typer.Exit(0 if result.went_well else 1)
