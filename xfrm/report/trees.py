"""A behaviour tree in reports: the tree with its odds and edits, its flaws, and the assumptions."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from difflib import SequenceMatcher

from rich.table import Table
from rich.text import Text

from xfrm.critic.findings import Blame
from xfrm.report.causes import story
from xfrm.report.medium import BLAMED, GUIDE, ByMedium, Rank, boxed, stretch
from xfrm.report.wording import Page, counted, heading, printable
from xfrm.runtime.record import Record
from xfrm.trees.modelling import NodeAssumption
from xfrm.trees.nodes import Node
from xfrm.trees.ticking import LEAF_EVENT
from xfrm.workbench.tree_review import NodeOdds, TreeReview

_MOST_ROWS, _BAR = 150, 10


def drawn(
    review: TreeReview, before: TreeReview | None = None, blames: Collection[Blame] = ()
) -> Page:
    """Render the tree with each node's odds. What differs from the tree `before` is marked.

    A browser shows every node, and marks those that have one of the `blames`.
    """
    cut, hidden = _table(review, before, _MOST_ROWS), len(review.nodes) - _MOST_ROWS
    yield ByMedium(
        lambda: [boxed("outline nodes", _table(review, before, None, blames))],
        [cut, *[Text(f"--json has the other {hidden} nodes.", "dim")] * (hidden > 0)],
    )
    legend = " + is new, and ~ is changed." * (before is not None)
    sample = counted(review.scenarios, "scenario")
    words = f"Runs in a mean scenario, and the share that fail, in {sample}.{legend}"
    yield boxed("legend", Text(words, "dim"))


def _table(
    review: TreeReview, before: TreeReview | None, rows: int | None, blames: Collection[Blame] = ()
) -> Table:
    blamed = {(blame.origin, blame.code) for blame in blames}  # a line may hold several nodes
    table = Table(box=None, padding=(0, 1), pad_edge=False, header_style="dim", expand=True)
    table.add_column("", no_wrap=True, overflow="ellipsis", ratio=1)
    for title in ("line", "runs", "fails"):
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("", width=_BAR)
    marks, guides = _marks(review, before), dict[Node | None, str]()
    for odds, mark in zip(review.nodes[:rows], marks, strict=False):
        node, lead = odds.node, guides.get(odds.node.parent, "")
        is_last = node.parent is None or node is node.parent.children[-1]
        guides[node] = lead + ("  " if is_last else "│ ") * (node.parent is not None)
        lead += ("└ " if is_last else "├ ") * (node.parent is not None)
        style = "bold green" if mark.strip() else "" if odds.runs else "dim"
        label = Text.assemble((mark, "bold green"), (lead, GUIDE), (printable(_label(node)), style))
        if (node.step.origin, node.step.summary) in blamed:
            label.append(" ").append("to blame", BLAMED)
        line = Text("" if mark == "+ " else str(node.step.origin.line), "dim")
        bar = Text("█" * round(_BAR * (odds.fails or 0)), "red")
        if odds.fails:
            bar.pad_right(_BAR - len(bar))
            bar.stylize(stretch(0, odds.fails, "red"))
        table.add_row(
            label,
            line,
            f"{odds.runs:,.{2 if odds.runs < 10 else 0}f}" if odds.runs else "never",
            _share(odds),
            bar,
        )
    return table


def _label(node: Node) -> str:
    step = node.step
    ports = (f"{port}={step.attributes[port]}" for port in step.ports if port in step.attributes)
    return " ".join([step.summary, *ports])


def _share(odds: NodeOdds) -> str:
    if odds.fails is None:
        return ""
    return f"{100 * odds.fails:.{1 if 0 < odds.fails < 0.01 else 0}f}%"


def _marks(review: TreeReview, before: TreeReview | None) -> list[str]:
    if before is None:
        return [""] * len(review.nodes)
    old, new = ([each.node.step for each in tree.nodes] for tree in (before, review))
    names = [[step.summary for step in steps] for steps in (old, new)]
    marks = ["+ "] * len(new)
    for start, place, size in SequenceMatcher(
        None, names[0], names[1], False
    ).get_matching_blocks():
        for n in range(size):
            marks[place + n] = (
                "  " if old[start + n].attributes == new[place + n].attributes else "~ "
            )
    return marks


def flaws(review: TreeReview) -> Page:
    """Render the mistakes that the tree's text shows, if there are any."""
    if review.flaws:
        yield from ("", heading("Flaws of the tree", Rank.PLAN))
    for flaw in review.flaws:
        name = Text.assemble(
            (printable(flaw.model), "bold"), (f"  {printable(flaw.origin.brief)}", "dim")
        )
        table = Table.grid(padding=(0, 0, 0, 2), pad_edge=True)
        table.add_row(story(flaw.story))
        yield boxed("flaws", name, table)


def assumed(assumptions: Sequence[NodeAssumption]) -> Page:
    """Render what the result rests on that nobody has stated. Those that are alike share a line."""
    alike: dict[str, list[str]] = {}
    for each in assumptions:
        alike.setdefault(each.words, []).append(each.subject)
    if not alike:
        return
    yield from ("", heading("Assumed"))
    table = Table.grid(padding=(0, 2))
    table.add_column(style="yellow", max_width=34, overflow="fold")
    table.add_column()
    for words, subjects in alike.items():
        table.add_row(Text(printable(", ".join(subjects))), Text(printable(words)))
    yield table
    yield Text("To state these yourself, start from: xfrm new DIR --from TREE.xml", "dim")


def data(review: TreeReview) -> dict[str, object]:
    """Describe a tree's review as JSON."""
    return assumed_data(review.assumptions) | {
        "flaws": [
            {"model": each.model, "node": each.node, "story": each.story} | asdict(each.origin)
            for each in review.flaws
        ],
        "nodes": [
            {"name": each.node.step.title, "type": each.node.step.type, "depth": each.depth}
            | {"runs": each.runs, "fails": each.fails}
            | asdict(each.node.step.origin)
            for each in review.nodes
        ],
    }


def assumed_data(assumptions: Sequence[NodeAssumption]) -> dict[str, object]:
    """Describe the assumptions as JSON."""
    rows = ({"name": a.subject, "assumed": a.words} | asdict(a.origin) for a in assumptions)
    return {"assumptions": list(rows)}


def leaf_events(record: Record) -> list[list[object]]:
    """The time, the name and the event, for each start and end of an action leaf."""
    events = (each for each in record.timeline.events if each.what.head == LEAF_EVENT)
    return [[record.time(each.instant), *each.what.arguments] for each in events]
