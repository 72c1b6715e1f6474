"""`xfrm inspect`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from xfrm.cli import options


def inspect(
    target: options.TargetOrRecording,
    problem: options.ProblemFile = None,
    against: Annotated[
        Path | None,
        Option(metavar="FILE", help="The plan to compare with; by default, the improved plan."),
    ] = None,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
    noise: options.Noise = None,
    time_limit: options.TimeLimit = None,
    plan: options.PlanFile = None,
    main: options.MainTree = None,
    seed: options.Seed = 0,
    include: options.Include = None,
) -> None:
    """Browse failures, task trees and timelines. Saving a file refreshes the view."""
    from xfrm.cli.pddl import pddl_target
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import naming_main, terminal
    from xfrm.errors import InputError
    from xfrm.inspector.app import Inspector
    from xfrm.inspector.subject import Subject

    interactive = sys.stdout.isatty()
    with terminal() as screen:
        count = sample_size(count, risk, confidence)
        target, changes = pddl_target(target, problem, noise, time_limit)
        changes |= naming_main(main)
        subject = Subject(
            target, count, seed, include or [], plan, against, screen.progress, changes
        )
        if not interactive:
            raise InputError("inspect needs a terminal", hint="use project, query or explain")
    Inspector(subject).run()
