"""Failure probabilities on the taxonomy's tree, and the evidence for each."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.critic.findings import Diagnosis
from xfrm.planner.outlook import Outlook
from xfrm.projection.statistics import share_of
from xfrm.report.wording import counted, percent, printable, seconds

_BAR = 10
_MAX_EVIDENCE = 7

_Path = tuple[str, ...]


def taxonomy(outlook: Outlook) -> RenderableType:
    if not outlook.risks:
        bound = percent(share_of(0, outlook.scenarios).high)
        words = f"No failure in {counted(outlook.scenarios, 'scenario')}"
        return Text.assemble((words, "green"), (f", so its chance is under {bound}.", "dim"))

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
        table.add_row(
            name, Text(percent(share), "bold"), bar, Text(f"{low:.0%} to {high:.0%}", "dim")
        )
    return table


def _walk(outlook: Outlook, path: _Path, indent: str) -> Iterator[tuple[_Path, str]]:
    children = [branch for branch in outlook.branches if branch[:-1] == path]
    children.sort(key=lambda branch: (-outlook.branches[branch], branch))
    for child in children:
        lead, more = ("└ ", "  ") if child is children[-1] else ("├ ", "│ ")
        yield child, indent + lead if path else ""
        yield from _walk(outlook, child, indent + more if path else "")


def evidence(case: Diagnosis) -> Iterator[RenderableType]:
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
