"""`xfrm improve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from xfrm.cli.options import (
    Count,
    Export,
    Include,
    Json,
    Overwrite,
    PlanFile,
    Seed,
    SpeedUps,
    Target,
)


def improve(
    target: Target,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Save the revised plan.")
    ] = None,
    overwrite: Overwrite = False,
    count: Count = 100,
    speed_ups: SpeedUps = None,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
    export: Export = None,
    json: Json = False,
) -> None:
    """Revise a plan before it runs, and show what that gains."""
    from xfrm.cli.terminal import terminal
    from xfrm.files import refuse_foreign, write_text
    from xfrm.report import data, pages

    with terminal(json, export) as screen:
        mission = screen.mission(target, include, plan)
        mission.scenario.protect(output)
        refuse_foreign(output, ";; xfrm plan", overwrite)
        result = mission.improve(count, seed, speed_ups=speed_ups)
        page = list(pages.improvement(mission.scenario.name, result))
        if output:
            write_text(output, result.plan)
            page += ["", f"Saved as {output}."]
        screen.report(lambda: page, data.improvement(result), result.after.example.record)
