"""The parts of a report as HTML: paragraphs, tables and lists that fit any width."""

from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from rich.tree import Tree

from xfrm.report.html.chart import chart
from xfrm.report.html.inline import classes_of, element, line, verbatim
from xfrm.report.medium import Boxed, ByMedium, Heading
from xfrm.report.revisions import RevisionReport
from xfrm.report.timeline import Lanes


def flattened(parts: Iterable[RenderableType]) -> Iterator[RenderableType]:
    """Yield the parts that a browser shows. Blank lines are left to the style sheet."""
    for part in parts:
        if isinstance(part, ByMedium):
            yield from flattened(part.browser())
        elif isinstance(part, Group):
            yield from flattened(part.renderables)
        elif part != "":
            yield part


def blocks(parts: Iterable[RenderableType]) -> list[Element]:
    """Return an element for each part. One of an unknown type looks as it does in a terminal."""
    return [_block(part) for part in flattened(parts)]


def _block(part: RenderableType) -> Element:
    match part:
        case str() | Text():
            return line("p", part)
        case Heading():
            return line("h3", part.title)
        case Boxed():
            return element("div", part.kind, "", *blocks(part.parts))
        case RevisionReport():
            return element("div", "revision", "", *blocks(part.parts()))
        case Padding():
            return _block(part.renderable)
        case Table():
            return element("div", "table", "", _table(part))
        case Tree():
            return element("ul", "tree", "", _branch(part))
        case Lanes():
            return chart(part)
    return verbatim(part)


def _table(table: Table) -> Element:
    made = element("table", "wide" * table.expand)
    kinds = [
        " ".join(
            [each.justify, classes_of(each.style), "tight" * (each.no_wrap and not each.ratio)]
        )
        for each in table.columns
    ]
    if table.show_header and any(column.header for column in table.columns):
        made.append(_row("th", kinds, [column.header for column in table.columns]))
    for cells in zip(*(column.cells for column in table.columns), strict=True):
        made.append(_row("td", kinds, cells))
    return made


def _row(tag: str, kinds: list[str], cells: Iterable[RenderableType]) -> Element:
    row = element("tr")
    for kind, cell in zip(kinds, cells, strict=True):
        inner = [line("div", cell)] if isinstance(cell, str | Text) else blocks([cell])
        row.append(element(tag, kind.replace("left", ""), "", *inner))
    return row


def _branch(tree: Tree) -> Element:
    below = [element("ul", "", "", *map(_branch, tree.children))] if tree.children else []
    return element("li", "", "", *blocks([tree.label]), *below)
