"""`xfrm check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from xfrm.cli import options


def check(
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="[PATH]...", help="Files or folders; by default, this folder."),
    ] = None,
    include: options.Include = None,
    json: options.Json = False,
) -> None:
    """Find all problems in plans, rules, scenarios and PDDL files, and run their tests."""
    from xfrm.cli.terminal import terminal
    from xfrm.report import data, listings
    from xfrm.workbench import checking

    with terminal(json) as screen:
        screen.progress("Checking", None)
        result = checking.check(*paths or (), include=include or ())
        screen.warn(*result.warnings)
        for problem in () if json else result.problems:
            screen.complain("error", problem)
        screen.report(lambda: listings.checked(result), data.checked(result))
    raise Exit(2 if result.problems else 0 if result.ok else 1)
