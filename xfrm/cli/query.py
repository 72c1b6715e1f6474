"""`xfrm query`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout, suppress
from typing import Annotated

from typer import Argument, Exit

from xfrm.cli import options

_HELP = """\
Ask Prolog about the scenarios. Ctrl-D or `halt.` ends. For example:
  diagnosed_as(_, Model).
  holds_after(loc(Object, Place), t0).
  task_step(_Task, Step), task_outcome(_Task, failed(Kind, _))."""


def query(
    target: options.TargetOrRecording,
    goal: Annotated[
        str | None,
        Argument(
            metavar="[GOAL]", help="A Prolog goal. Without one, a prompt.", show_default=False
        ),
    ] = None,
    count: options.Count = None,
    risk: options.Risk = None,
    confidence: options.Confidence = 0.95,
    plan: options.PlanFile = None,
    main: options.MainTree = None,
    seed: options.Seed = 0,
    include: options.Include = None,
    json: options.Json = False,
) -> None:
    """Ask Prolog questions over projected scenarios or a recording."""
    from xfrm.cli.sizing import sample_size
    from xfrm.cli.terminal import terminal
    from xfrm.errors import InputError
    from xfrm.report import data, explanations

    failed = False
    with terminal() as screen:
        count = sample_size(count, risk, confidence)
        study = screen.study(target, include, plan, count, seed, main)
        for each in [goal] if goal is not None else _prompt():
            try:
                answers = study.query(each)
            except InputError as error:
                screen.complain("error", error)
                failed = goal is not None or not sys.stdin.isatty()
                continue
            if json:
                screen.show_json(data.answers(answers, len(study.samples)))
            else:
                screen.show(explanations.answers(answers, len(study.samples)))
    raise Exit(2 if failed else 0)


def _prompt() -> Iterator[str]:
    """Goals from standard input. A line that ends in a comma or an opening bracket goes on."""
    interactive = sys.stdin.isatty()
    if interactive:
        with suppress(ImportError):
            import readline  # noqa: F401 (importing it gives `input` editing and history)
        print(_HELP)

    goal = ""
    while True:
        try:
            with redirect_stdout(sys.__stdout__ if interactive else sys.stdout):
                goal += input(("|  " if goal else "?- ") * interactive).strip() + " "
        except EOFError:
            yield from [goal] if goal.strip() else []
            return
        except KeyboardInterrupt:
            goal = ""
            print()
            continue
        if goal.strip(". ") in ("halt", "quit", "exit"):
            return
        if goal.strip(". ") == "help":
            print(_HELP)
            goal = ""
        if not goal.rstrip().endswith((",", ";", "(")):
            if goal.strip():
                yield goal
            goal = ""
