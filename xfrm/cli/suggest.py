"""`xfrm suggest`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from xfrm.cli import options


def suggest(
    target: options.Target,
    fix: Annotated[
        Path,
        Option(
            "--from",
            metavar="FIXED.hy",
            help="Your own fix, as --plan would take it.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path | None,
        Option("-o", "--output", metavar="DIR", help="Save the draft in this content folder."),
    ] = None,
    name: Annotated[str, Option(help="The rule's name. By default it comes from the file's.")] = "",
    overwrite: options.Overwrite = False,
    count: options.Count = None,
    plan: options.PlanFile = None,
    seed: options.Seed = 0,
    include: options.Include = None,
    json: options.Json = False,
) -> None:
    """Draft a failure model, a rule and a test from a fix of yours."""
    from xfrm.cli.terminal import terminal
    from xfrm.planner.mission import load
    from xfrm.report import drafts
    from xfrm.workbench.suggesting.drafts import draft

    with terminal(json) as screen:
        flawed = screen.mission(target, include, plan)
        fixed = load(target, include=include or (), plans=fix)
        result = draft(flawed, fixed, name, output or Path(), count or 200, seed)
        if output:
            result.save(output, overwrite)
        screen.report(lambda: drafts.page(result, output), drafts.data(result))
    raise Exit(0 if result.mends else 1)
