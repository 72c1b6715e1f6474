"""Revisions as diffs against the user's own files, and how the search for them ended."""

from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from textwrap import dedent

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from xfrm.errors import Origin
from xfrm.plan.terms import text
from xfrm.planner.changes import Change
from xfrm.planner.mission import Improvement
from xfrm.planner.search import Stop
from xfrm.planner.trials import Accepted
from xfrm.report.causes import story
from xfrm.report.medium import boxed
from xfrm.report.wording import Page, counted, gain, printable

_STYLES = {"-": "red", "+": "green", " ": "dim", "⋮": "dim"}
_RULES_NAMED = 8
_ADVICE = {
    Stop.BUDGET: " A larger `budget` under [planner] lets it go on.",
    Stop.TIME: " More --seconds let it go on.",
}


class RevisionReport:
    """A renderable of an accepted revision: its rule, its gain, its reason and its diffs."""

    def __init__(self, accepted: Accepted) -> None:
        self._accepted = accepted

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        return self.parts(options.max_width)

    def parts(self, width: int | None = None) -> Page:
        """Render it. Lines of a diff that have not changed are cut off at the `width`, if any."""
        accepted, revision = self._accepted, self._accepted.revision
        yield Text.assemble(
            "Rule ",
            (printable(revision.rule), "bold green"),
            (f" ({printable(revision.origin.brief)})", "dim"),
            " for ",
            (printable(revision.failure_model), "bold"),
            " gains ",
            gain(accepted.gain),
            " alone, and clears the way for the next" * accepted.needs_next,
        )
        if revision.reason:
            yield story(revision.reason)
        for change in revision.changes:
            yield Text(printable(_place(change)), "dim")
            yield boxed("diff", *(_diff_row(line, width) for line in diff_lines(change)))


def _diff_row(line: str, width: int | None) -> Text:
    row = Text(printable(line.expandtabs(4)), _STYLES[line[0]], overflow="fold")
    if line[0] == " " and width is not None:
        row.truncate(width, overflow="ellipsis")
    return row


def _place(change: Change) -> str:
    origin = change.before.origin or Origin("")
    where = f" ({origin.brief})" if origin.file else ""
    job = f", for {change.job}" if change.job else ""
    return f"in {text(change.before.items[1])}{where}{job}"


def diff_lines(change: Change) -> Iterator[str]:
    """Lines that only moved sideways count as unchanged, as do closing brackets at their ends."""
    old, new = (each.split("\n") for each in change.texts)
    matcher = SequenceMatcher(None, _normalised(old), _normalised(new), autojunk=False)
    if matcher.ratio() == 1:  # the change is in the brackets
        matcher.set_seqs(old, new)
    for index, hunk in enumerate(matcher.get_grouped_opcodes(2)):
        signs, lines = "", []
        for tag, start, stop, new_start, new_stop in hunk:
            if tag != "equal":
                signs += "-" * (stop - start)
                lines += old[start:stop]
            signs += (" " if tag == "equal" else "+") * (new_stop - new_start)
            lines += new[new_start:new_stop]
        yield from ["⋮"] * bool(index)
        for sign, line in zip(signs, dedent("\n".join(lines)).split("\n"), strict=True):
            yield f"{sign} {line}"


def _normalised(lines: list[str]) -> list[str]:
    return [line.strip().rstrip(")") for line in lines]


def search_ending(result: Improvement) -> Page:
    """Render what the revisions gain together, why the search stopped, and what it missed."""
    if result.accepted:
        together = "Together they gain " if len(result.accepted) > 1 else "That is a gain of "
        draws = f" on {counted(result.measured, 'draw')} that the search never saw."
        yield Text.assemble(together, gain(result.gain), draws)
    yield Text(f"The search stopped because {result.stopped}.{_ADVICE.get(result.stopped, '')}")

    is_stuck = result.stopped is not Stop.SOUND and result.after.risks
    last = max((trial.round for trial in result.trials if trial.kept), default=0)
    tried = Counter(trial.revision.rule for trial in result.trials if trial.round > last)
    if is_stuck and tried:
        rules = [f"{rule} ({count})" for rule, count in tried.most_common(_RULES_NAMED)]
        rules += [counted(len(tried) - len(rules), "more rule")] * (len(tried) > len(rules))
        words = f"For what is left, it tried {counted(tried.total(), 'edit')}: {', '.join(rules)}."
        yield Text(printable(words), "dim")
    for lack in result.missing:
        yield Text(printable(lack), "yellow")
