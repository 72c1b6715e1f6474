"""The first screen: a row for each kind of failure."""

from collections.abc import Iterable
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import DataTable, Static

from xfrm.inspector.page import Page
from xfrm.inspector.scenario import ScenarioPage
from xfrm.planner.mission import Mission
from xfrm.planner.risks import Risk
from xfrm.report import explanations
from xfrm.report.causes import rates
from xfrm.report.failures import evidence
from xfrm.report.wording import counted, interval, odds, percent, printable


class Failures(Page):
    """A page that lists the kinds of failure, with the evidence for the highlighted one."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open a scenario", priority=True)
    ]
    _risks: list[Risk | None]

    def body(self) -> Iterable[Widget]:
        self._risks = []
        yield DataTable(cursor_type="row")
        yield VerticalScroll(Static(id="case"))

    def fill(self) -> None:
        study = self.subject.study
        outlook = study.outlook
        if isinstance(study.source, Mission):
            utility = interval(outlook.utility).plain
            scenarios = counted(outlook.scenarios, "scenario")
            self.set_title(f"{study.name}: {scenarios}, utility {utility}")
        else:
            self.set_title(f"{study.name}: a recorded run of {outlook.duration.mean:,g} s")

        table = self.query_one(DataTable)
        row = table.cursor_row
        table.clear(columns=True).add_columns("failure", "share", "in", "kind", "cause")
        self._risks = [*outlook.risks, None]
        for risk in outlook.risks:
            case, blame = risk.example, risk.explanation.blame
            share = (odds if risk.is_rare else percent)(risk.probability.mean)
            cells = case.path[-1], share, blame.step, blame.signal, case.cause.replace("_", " ")
            table.add_row(*(Text(printable(cell)) for cell in cells))
        table.add_row(Text("any scenario", "dim"), Text("100%", "dim"), "", "", "")
        table.move_cursor(row=row)
        table.focus()

    def on_data_table_row_highlighted(self, event: DataTable.RowHighlighted) -> None:
        """Show the evidence for the row's failure, and the study's caveats."""
        risk = self._risks[min(event.cursor_row, len(self._risks) - 1)]
        parts: list[RenderableType] = []
        if risk is not None:
            parts = [Text(printable(" > ".join(risk.example.path)), "dim")]
            parts += evidence(risk.example, risk.explanation)
        elif len(self._risks) == 1:
            parts = [Text("No failure was found.", "green")]
        if risk is None and (ranking := self.subject.study.outlook.rates):
            parts += [rates(ranking)]
        caveats = explanations.caveats(self.subject.study.caveats)
        self.query_one("#case", Static).update(Group(*parts, "", *caveats))

    def action_open(self) -> None:
        """Open the scenarios that have the highlighted failure; on the last row, all of them."""
        risk = self._risks[self.query_one(DataTable).cursor_row] if self._risks else None
        self.app.push_screen(ScenarioPage(self.subject, risk.example.kind if risk else None))
