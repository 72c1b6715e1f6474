"""A Hy plan's text, with the lines that are to blame marked."""

from collections.abc import Collection, Iterator

from rich.syntax import Syntax
from rich.table import Table
from rich.text import Text

from xfrm.errors import Origin
from xfrm.plan.source import Entry, Plan
from xfrm.plan.terms import Form, text
from xfrm.report.adaptations import first_plan
from xfrm.report.medium import BLAMED, boxed
from xfrm.report.wording import Page, counted, printable
from xfrm.runtime.record import Record

_MAX_LINES = 2000


def plan_text(plan: Plan, blamed: Collection[Origin] = (), numbered: bool = True) -> Page:
    """Render the plan's definitions. A revised plan is in no file yet, so is not `numbered`."""
    rows = [row for entry in plan.entries for row in (*_lines(entry), (None, ""))][:-1]
    code = "\n".join(printable(line.expandtabs(4)) for _, line in rows[:_MAX_LINES])
    lines = Syntax("", "hylang", theme="ansi_light").highlight(code).split(allow_blank=True)

    table = Table.grid(padding=(0, 1))
    table.add_column(justify="right", style="dim", no_wrap=True)
    table.add_column()
    for (origin, _), line in zip(rows[:_MAX_LINES], lines, strict=False):
        if origin in blamed:
            line.append(" ").append("to blame", BLAMED)
        table.add_row(str(origin.line) if origin and numbered else "", line)
    yield boxed("source", table)
    if len(rows) > _MAX_LINES:
        yield Text(f"{counted(len(rows) - _MAX_LINES, 'more line')} not shown.", "dim")


def planned_steps(record: Record) -> Page:
    """Render the first plan that a planner made in the run, if any, without its rationales."""
    if (planned := first_plan(record)) is not None:
        yield Text("In the future below, the planner first made this plan:")
        yield from plan_text(Plan("", (Entry(_bare(planned)),)), numbered=False)


def _bare(form: Form) -> Form:
    items = tuple(_bare(item) if isinstance(item, Form) else item for item in form.items)
    # One step comes after pairs of a key and its rationales. Several are left as they are.
    if form.head == "with-rationale" and len(items) > 3 and text(items[-3]).startswith(":"):
        return items[-1] if isinstance(items[-1], Form) else form
    return Form(items, form.bracket)


def _lines(entry: Entry) -> Iterator[tuple[Origin | None, str]]:
    """Each line with its place, if the form is spelled as in its file. Comments have none."""
    if comments := entry.preamble.strip():
        yield from ((None, line) for line in comments.split("\n"))
    start = entry.form.origin if entry.spelling else None
    for offset, line in enumerate(entry.text.split("\n")):
        yield Origin(start.file, start.line + offset) if start and start.line else None, line
