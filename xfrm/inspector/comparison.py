"""Two plans on the same luck."""

from collections.abc import Iterable
from typing import ClassVar

from rich.console import Group
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from xfrm.inspector.page import BACK, Page
from xfrm.inspector.subject import Subject
from xfrm.planner.logbook import Run
from xfrm.report import pages


class Comparison(Page):
    """A page that sets a scenario beside another plan's run on the same random draws."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *BACK,
        Binding("n", "turn(1)", "Next scenario"),
        Binding("p", "turn(-1)", "Previous"),
    ]

    def __init__(self, subject: Subject, number: int) -> None:
        super().__init__(subject)
        self.number = number

    def body(self) -> Iterable[Widget]:
        yield VerticalScroll(Static(id="runs"))

    def fill(self) -> None:
        samples = self.subject.study.samples
        self.number %= len(samples)
        self.set_title("Two plans on the same luck")
        name, other = self.subject.alternative(self.number)
        both = {"this plan": samples[self.number], name: other}
        runs = {title: Run(each.record, each.score, ()) for title, each in both.items()}

        self.set_title(f"Two plans on the same luck: scenario {self.number + 1}")
        parts = [pages.outcomes(runs, maps=False), "", *pages.timelines(runs)]
        parts += [pages.outcomes(runs)] if runs[name].record.world.draw() else []
        self.query_one("#runs", Static).update(Group(*parts))
        self.query_one(VerticalScroll).focus()

    def action_turn(self, direction: int) -> None:
        """Show the next scenario (1) or the previous one (-1), wrapping around."""
        self.number += direction
        self.refill()
