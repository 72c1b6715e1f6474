"""Failure probabilities on the taxonomy's tree, and the evidence for each."""

import math
from collections.abc import Callable, Iterator

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from xfrm.critic.findings import Diagnosis, Explanation
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import Risk
from xfrm.report.causes import account
from xfrm.report.medium import GUIDE, ByMedium, stretch
from xfrm.report.wording import Page, counted, odds, percent, printable, seconds

_BAR = 10
_MAX_EVIDENCE = 7

_Path = tuple[str, ...]


def headline(outlook: Outlook) -> Text:
    """Say in one line how often the plan fails, and how if it does."""
    share, sample = outlook.branches.get(("failure",), 0.0), counted(outlook.scenarios, "scenario")
    if not outlook.risks:
        where = sample if outlook.unexplored else "any future"
        return Text.assemble((f"No failure in {where}.", "bold green"))
    if not share:
        claim = f"No failure in {sample}, but rare bad luck brings one.", "bold yellow"
    elif outlook.method == "sampling":
        claim = f"The plan fails in {percent(share)} of {sample}.", "bold red"
    else:
        roughly = "about " * (outlook.unexplored > share / 1000)
        claim = f"The plan fails with a probability of {roughly}{_precisely(share)}.", "bold red"
    return Text.assemble(claim, " The likeliest failure is ", title(outlook.risks[0].example), ".")


def title(case: Diagnosis) -> Text:
    """Render a failure's model, and the step to blame if experiments have found one."""
    return Text.assemble((printable(case.path[-1]), "bold red"), _culprit(case))


def taxonomy(outlook: Outlook) -> RenderableType:
    """Render the failures that were seen as a tree of failure models, with their probabilities."""
    seen = [risk for risk in outlook.risks if not risk.is_rare]
    if not seen:
        where = "any future" if not outlook.unexplored else counted(outlook.scenarios, "scenario")
        return Text(f"No failure in {where}.", "yellow" if outlook.risks else "green")

    table = _grid()
    write = percent if outlook.method == "sampling" else _precisely
    for path, lead, indent in _walk(outlook, (), ""):
        risks = [risk for risk in seen if risk.example.path == path]
        name = Text.assemble((lead, GUIDE), (printable(path[-1]), "bold red" if risks else ""))
        if len(risks) == 1:
            table.add_row(name + _culprit(risks[0].example), *_odds(risks[0], write))
            continue
        table.add_row(name, write(outlook.branches[path]))
        for risk in risks:
            label, blame = _culprit(risk.example) or Text(" elsewhere"), risk.example.blame
            label.append(f": {printable(blame.signal)}" if blame and blame.signal else "")
            table.add_row(Text.assemble((indent, GUIDE), label), *_odds(risk, write))
    return table


def rare(outlook: Outlook) -> Page:
    """Render the failures that no scenario had, and that one unlucky draw brings."""
    if risks := [risk for risk in outlook.risks if risk.is_rare]:
        yield from (
            "",
            Text("Rare failures, found by trying each unlucky draw by itself:", "yellow"),
        )
        table, roughly = _grid(), "at least" if outlook.untried else "about"
        for risk in risks:
            name = Text(f"  {printable(risk.example.path[-1])}", "bold red") + _culprit(
                risk.example
            )
            table.add_row(name, Text(f"{roughly} {odds(risk.probability.mean)}", "bold"))
        yield table
    if outlook.untried:
        words = (
            f"There was no time to try {counted(outlook.untried, 'more unlucky draw')} by itself"
        )
        yield Text(f"{words}; --exact looks further.", "dim")


def ruled_out(outlook: Outlook, confidence: float) -> Text:
    """Say how the odds were found, and how likely a failure that was missed could still be."""
    which = "any other" if outlook.risks else "any"
    if outlook.method == "enumeration":
        if not outlook.unexplored:
            return Text("Every future was enumerated, so these figures are exact.", "dim")
        left = f"Futures with a probability of {outlook.unexplored:.2g} in all were not enumerated."
        return Text(f"{left} The intervals allow for them.", "dim")

    risk = 100 * outlook.rules_out(confidence)
    digits = 1 - math.floor(math.log10(risk))
    bound = f"{math.ceil(risk * 10**digits) / 10**digits:.{max(digits, 0)}f}"
    bound = bound.rstrip("0").rstrip(".") if "." in bound else bound
    words = f"This rules out {which} failure with a chance of {bound}% or more"
    if outlook.method == "importance":
        share = (
            "The futures"
            if outlook.unexplored == 1
            else f"{percent(outlook.unexplored)} of the futures"
        )
        how = "could not be enumerated, and were sampled with a bias toward failure"
        words = f"{share} {how}. Intervals are at 99.9%. {words}"
    return Text(f"{words}, at {100 * confidence:.10g}% confidence.", "dim")


def _grid() -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column(overflow="fold")
    for justify in ("right", "left", "left"):
        table.add_column(justify=justify, no_wrap=True)
    return table


def _culprit(case: Diagnosis) -> Text:
    return Text("" if case.blame is None else f" in {printable(case.blame.step)}")


def _odds(risk: Risk, write: Callable[[float], str]) -> tuple[Text, RenderableType, Text]:
    share, low, high = risk.probability.mean, risk.probability.low, risk.probability.high
    bar = Text("█" * max(round(share * _BAR), 1), "red")
    bar.append("░" * (_BAR - len(bar)), "dim")
    span = "" if write(low) == write(high) else f"{write(low)} to {write(high)}"
    drawn = ByMedium(lambda: [Text("█", stretch(0, share, "red"))], [bar])
    return Text(write(share), "bold"), drawn, Text(span, "dim")


def _precisely(share: float) -> str:
    return f"{share:.3g}" if 0 < share < 1e-4 else f"{100 * share:.{4 if share > 0.999 else 3}g}%"


def _walk(outlook: Outlook, path: _Path, indent: str) -> Iterator[tuple[_Path, str, str]]:
    """Each path, with what stands before its name and before the lines below it."""
    children = [branch for branch in outlook.branches if branch[:-1] == path]
    children.sort(key=lambda branch: (-outlook.branches[branch], branch))
    for child in children:
        lead, more = ("└ ", "  ") if child is children[-1] else ("├ ", "│ ")
        yield child, indent + lead if path else "", indent + more if path else ""
        yield from _walk(outlook, child, indent + more if path else "")


def evidence(case: Diagnosis, explanation: Explanation | None = None) -> Page:
    """Render a diagnosis as a headline, any explanation, and the first facts that it rests on."""
    yield Text.assemble(
        title(case),
        (f" · {printable(case.cause).replace('_', ' ')} · ", "dim"),
        printable(case.complaint),
    )
    if explanation is not None:
        yield from account(explanation)
    table = Table.grid(padding=(0, 1), expand=True)
    table.add_column(justify="right", style="dim", no_wrap=True, min_width=7)
    table.add_column(ratio=1, overflow="fold")
    table.add_column(style="dim", no_wrap=True)
    for item in case.evidence[:_MAX_EVIDENCE]:
        source = printable(item.origin.brief) if item.origin else ""
        table.add_row(seconds(item.time), Text(printable(item.text)), Text(source))
    yield table
