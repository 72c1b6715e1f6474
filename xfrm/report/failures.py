"""Failure probabilities on the taxonomy's tree, and the evidence for each."""

import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.critic.findings import Diagnosis
from xfrm.planner.outlook import Outlook
from xfrm.projection.statistics import risk_ruled_out
from xfrm.report.wording import Page, counted, percent, printable, seconds

_BAR = 10
_MAX_EVIDENCE = 7

_Path = tuple[str, ...]


def taxonomy(outlook: Outlook) -> RenderableType:
    """Render the failures that were seen as a tree of failure models, with their probabilities."""
    if not outlook.risks:
        return Text(f"No failure in {counted(outlook.scenarios, 'scenario')}.", "green")

    table = Table.grid(padding=(0, 1))
    table.add_column(overflow="fold")
    for justify in ("right", "left", "left"):
        table.add_column(justify=justify, no_wrap=True)
    leaves = {risk.example.path: risk for risk in outlook.risks}
    for path, lead in _walk(outlook, (), ""):
        share, risk = outlook.branches[path], leaves.get(path)
        name = Text.assemble((lead, "dim"), (printable(path[-1]), "bold red" if risk else ""))
        if risk is None:
            table.add_row(name, percent(share))
            continue
        low, high = risk.probability.low, risk.probability.high
        bar = Text("█" * max(round(share * _BAR), 1), "red")
        bar.append("░" * (_BAR - len(bar)), "dim")
        span = Text(f"{percent(low)} to {percent(high)}", "dim")
        table.add_row(name, Text(percent(share), "bold"), bar, span)
    return table


def ruled_out(outlook: Outlook, confidence: float) -> Text:
    """Say how likely a failure that the sample missed could still be, rounded up."""
    risk = 100 * risk_ruled_out(outlook.scenarios, confidence)
    digits = 1 - math.floor(math.log10(risk))
    bound = f"{math.ceil(risk * 10**digits) / 10**digits:.{max(digits, 0)}f}"
    bound = bound.rstrip("0").rstrip(".") if "." in bound else bound
    which = "any other" if outlook.risks else "any"
    words = f"This rules out {which} failure with a chance of {bound}% or more"
    return Text(f"{words}, at {100 * confidence:.10g}% confidence.", "dim")


def _walk(outlook: Outlook, path: _Path, indent: str) -> Iterator[tuple[_Path, str]]:
    children = [branch for branch in outlook.branches if branch[:-1] == path]
    children.sort(key=lambda branch: (-outlook.branches[branch], branch))
    for child in children:
        lead, more = ("└ ", "  ") if child is children[-1] else ("├ ", "│ ")
        yield child, indent + lead if path else ""
        yield from _walk(outlook, child, indent + more if path else "")


def evidence(case: Diagnosis) -> Page:
    """Render a diagnosis as a headline, and the first few facts that it rests on."""
    yield Text.assemble(
        (printable(case.path[-1]), "bold red"),
        (f" · {printable(case.cause).replace('_', ' ')} · ", "dim"),
        printable(case.complaint),
    )
    table = Table.grid(padding=(0, 1), expand=True)
    table.add_column(justify="right", style="dim", no_wrap=True, min_width=7)
    table.add_column(ratio=1, overflow="fold")
    table.add_column(style="dim", no_wrap=True)
    for item in case.evidence[:_MAX_EVIDENCE]:
        source = printable(item.origin.brief) if item.origin else ""
        table.add_row(seconds(item.time), Text(printable(item.text)), Text(source))
    yield table
