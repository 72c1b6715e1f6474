"""Revisions as diffs."""

from collections.abc import Iterator
from difflib import SequenceMatcher
from textwrap import dedent

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from xfrm.plan.printing import pretty
from xfrm.plan.reading import deep_stack
from xfrm.plan.terms import text
from xfrm.planner.changes import Change
from xfrm.planner.trials import Accepted
from xfrm.report.wording import gain, printable

_STYLES = {"-": "red", "+": "green", " ": "dim"}


class RevisionReport:
    """A renderable that shows an accepted revision: its rule, its gain, and its diffs."""

    def __init__(self, accepted: Accepted) -> None:
        self._accepted = accepted

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        revision = self._accepted.revision
        yield Text.assemble(
            "Rule ",
            (printable(revision.rule), "bold green"),
            (f" ({printable(revision.origin.brief)})", "dim"),
            " for ",
            (printable(revision.failure_model), "bold"),
            " gains ",
            gain(self._accepted.gain),
        )
        for change in revision.changes:
            name = text(change.before.items[1])
            job = f", for {change.job}" if change.job else ""
            yield Text(printable(f"in {name}{job}"), "dim")
            yield from _diff(change, options.max_width)


def _diff(change: Change, width: int) -> Iterator[Text]:
    """Lines that only moved sideways count as unchanged, as do closing brackets at their ends."""
    with deep_stack():
        old, new = (pretty(form, width + 4).splitlines() for form in (change.before, change.after))
    matcher = SequenceMatcher(None, _normalised(old), _normalised(new), autojunk=False)
    for index, hunk in enumerate(matcher.get_grouped_opcodes(2)):
        signs, lines = "", []
        for tag, start, stop, new_start, new_stop in hunk:
            if tag != "equal":
                signs += "-" * (stop - start)
                lines += old[start:stop]
            signs += (" " if tag == "equal" else "+") * (new_stop - new_start)
            lines += new[new_start:new_stop]
        if index:
            yield Text("  ⋮", "dim")
        for sign, line in zip(signs, dedent("\n".join(lines)).split("\n"), strict=True):
            row = Text(f"{sign} {printable(line)}", _STYLES[sign], overflow="fold")
            if sign == " ":
                row.truncate(width, overflow="ellipsis")
            yield row


def _normalised(lines: list[str]) -> list[str]:
    return [line.strip().rstrip(")") for line in lines]
