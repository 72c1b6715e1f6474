"""`xfrm improve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from xfrm.cli.options import Count, Include, Json, PlanFile, Seed, SpeedUps, Target


def improve(
    target: Target,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the revised plan.")
    ] = None,
    count: Count = 100,
    speed_ups: SpeedUps = None,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
    json: Json = False,
) -> None:
    """Revise a plan before it runs, and show what that gains."""
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError, Origin
    from xfrm.files import write_text
    from xfrm.report import data, pages

    with terminal() as screen:
        mission = screen.mission(target, include, plan)
        if output and output.exists() and any(map(output.samefile, mission.scenario.files)):
            raise InputError("this file is an input", Origin(str(output)), "save under a new name")

        result = mission.improve(count, seed, speed_ups=speed_ups)
        if output:
            write_text(output, result.plan)
        if json:
            screen.show_json(data.improvement(result))
        else:
            saved = ["", f"Saved as {output}."] if output else []
            screen.show([*pages.improvement(mission.scenario.name, result), *saved])
