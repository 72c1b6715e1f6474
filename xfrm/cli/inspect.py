"""`xfrm inspect`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from xfrm.cli.options import Count, Include, PlanFile, Seed, Subject


def inspect(
    target: Subject,
    against: Annotated[
        Path | None,
        Option(metavar="FILE", help="The plan to compare with; by default, the improved plan."),
    ] = None,
    count: Count = 100,
    plan: PlanFile = None,
    seed: Seed = 0,
    include: Include = None,
) -> None:
    """Browse failures, task trees and timelines. Saving a file refreshes the view."""
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError
    from xfrm.inspector.app import Inspector
    from xfrm.inspector.subject import Subject

    interactive = sys.stdout.isatty()
    with terminal() as screen:
        subject = Subject(target, count, seed, include or [], plan, against, screen.progress)
        if not interactive:
            raise InputError("inspect needs a terminal", hint="use project, query or explain")
    Inspector(subject).run()
