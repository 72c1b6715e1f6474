"""Reports and experiment rows as files."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from rich.console import Console, RenderableType
from rich.terminal_theme import MONOKAI

from xfrm.errors import InputError, Origin
from xfrm.files import write_text
from xfrm.planner.experiment import Row, measures_in
from xfrm.report.graphviz import dot
from xfrm.report.html.document import document
from xfrm.runtime.record import Record

SUFFIXES = (".html", ".svg", ".dot")


def check_exports(paths: Sequence[Path], suffixes: Sequence[str]) -> None:
    """Raise `InputError` for a path without one of these suffixes, or whose folder is missing."""
    for path in paths:
        if path.suffix.lower() not in suffixes:
            hint = f"end its name in {', '.join(suffixes)}"
            raise InputError("cannot export in this format", Origin(str(path)), hint)
        if not path.parent.is_dir():
            raise InputError("its folder does not exist", Origin(str(path)), "make it first")


def export(path: Path, page: Sequence[RenderableType], record: Record | None) -> None:
    """Write the page as HTML or SVG, or the record's task network as DOT, as the suffix says."""
    if path.suffix.lower() == ".dot" and record is not None:
        write_text(path, dot(record))
        return
    if path.suffix.lower() == ".html":
        write_text(path, document(page))
        return
    console = Console(file=io.StringIO(), record=True, width=80, highlight=False, markup=False)
    console.print(*page, sep="\n")
    svg = console.export_svg(title="xfrm", theme=MONOKAI, unique_id="xfrm")
    svg = svg.replace("<text ", '<text xml:space="preserve" ')
    # Without the web font, so that the picture is whole offline.
    write_text(path, re.sub(r"@font-face \{.*?\}\s*", "", svg, flags=re.DOTALL))


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    """Write a line for each row, with the mean and the interval of each measure."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    names = measures_in(rows)
    columns = [f"{name}{end}" for name in names for end in ("", "_low", "_high")]
    writer.writerow(map(_as_text, ["case", "method", "runs", *columns]))
    for row in rows:
        found = {name: (e.mean, e.low, e.high) for name, e in row.measures.items()}
        figures = [x for name in names for x in found.get(name, ("", "", ""))]
        writer.writerow([_as_text(row.case), _as_text(row.method), len(row.trials), *figures])
    write_text(path, buffer.getvalue())


def _as_text(cell: str) -> str:
    """Quote a cell that a spreadsheet would otherwise take for a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
