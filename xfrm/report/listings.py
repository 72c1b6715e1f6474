"""What is in reach, what was learned, and what a check found."""

from collections.abc import Mapping

from rich.table import Table
from rich.text import Text

from xfrm.projection.statistics import share_of
from xfrm.report.wording import Page, counted, heading, number, percent, printable, seconds
from xfrm.workbench.checking import Checked
from xfrm.workbench.inventory import Listed
from xfrm.world.learned import Learned


def inventory(sections: Mapping[str, list[Listed]]) -> Page:
    """Render a heading and a table for each section of `xfrm list`."""
    for title, entries in sections.items():
        table = Table.grid(padding=(0, 2), expand=True)
        table.add_column(no_wrap=True)
        table.add_column(style="cyan", no_wrap=True)
        table.add_column(style="dim", ratio=1, no_wrap=True, overflow="ellipsis")
        for entry in entries:
            cells = ("  " * entry.depth + entry.name, entry.world, entry.summary)
            table.add_row(*(Text(printable(cell)) for cell in cells))
        yield from (heading(title.replace("_", " ").capitalize()), table, "")


def learned(model: Learned) -> Page:
    """Render the action models, policy scores and rates that were learned."""
    actions = Table("action", "runs", "seconds", "failures", box=None, pad_edge=False)
    for name, action in model.actions.items():
        failures = ", ".join(f"{kind} {percent(share)}" for kind, share in action.failures.items())
        cells = name, f"{action.runs:,}", number(action.seconds), failures
        actions.add_row(*(Text(printable(cell)) for cell in cells))
    if model.actions or not model.policies:
        yield actions
    if model.policies:
        yield from [""] * bool(model.actions)
        yield _scores(model)
    if model.rates:
        rates = Table("rate", "chances", "probability", "", box=None, pad_edge=False)
        for name, rate in model.rates.items():
            share = share_of(round(rate.probability * rate.chances), rate.chances)
            span = Text(f"{share.low:.0%} to {share.high:.0%}", "dim")
            figures = f"{rate.chances:,}", percent(rate.probability)
            rates.add_row(Text(printable(name)), *figures, span)
        yield from ("", rates)


def _scores(model: Learned) -> Table:
    table = Table(box=None, pad_edge=False, caption_justify="left")
    is_judged = any(score.accuracy is not None for score in model.policies.values())
    caption = "are judged on runs that were kept out of training" if is_judged else "need five runs"
    table.caption = Text(f"The last two {caption}.", "dim")
    table.add_column("policy")
    for title in ("repairs", "worst cost", "worst success", "cost error", "accuracy"):
        table.add_column(title, justify="right")
    for name, score in model.policies.items():
        error = "" if score.cost_error is None else seconds(round(score.cost_error, 1))
        accuracy = "" if score.accuracy is None else percent(score.accuracy)
        worst = seconds(round(score.worst_cost, 1)), percent(score.worst_success)
        table.add_row(Text(printable(name)), f"{score.repairs:,}", *worst, error, accuracy)
    return table


def checked(result: Checked) -> Page:
    """Render each failed test, and a line that sums the check up."""
    failed = [test for test in result.tests if test.complaints]
    for test in failed:
        headline = printable(f"{test.origin}: test {test.name} failed")
        yield Text.assemble(("✗ ", "bold red"), headline)
        yield from (Text(f"  {printable(complaint)}", "dim") for complaint in test.complaints)

    words = [counted(result.files, "file"), counted(len(result.problems), "problem")]
    if result.warnings:
        words.append(counted(len(result.warnings), "warning"))
    if result.tests:
        passed = len(result.tests) - len(failed)
        words.append(f"{passed} of {counted(len(result.tests), 'test')} pass")
    mark, style = ("✓", "bold green") if result.ok else ("✗", "bold red")
    yield Text(f"{mark} {', '.join(words)}", style)
