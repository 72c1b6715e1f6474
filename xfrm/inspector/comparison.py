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
from xfrm.projection.projector import Future
from xfrm.report import pages


class Comparison(Page):
    """A page that sets a scenario beside another plan's run on the same random draws."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *BACK,
        Binding("n", "turn(1)", "Next scenario"),
        Binding("p", "turn(-1)", "Previous"),
    ]

    def __init__(self, subject: Subject, scenario: int | Future) -> None:
        """A scenario goes by its number. A rare failure has only its rigged future."""
        super().__init__(subject)
        self.scenario = scenario

    def body(self) -> Iterable[Widget]:
        yield VerticalScroll(Static(id="runs"))

    def fill(self) -> None:
        samples, scenario = self.subject.study.samples, self.scenario
        if isinstance(scenario, int):
            scenario %= len(samples)
        self.set_title("Two plans on the same luck")
        name, other = self.subject.alternative(scenario)
        own = samples[scenario] if isinstance(scenario, int) else scenario
        both = {"this plan": own, name: other}
        runs = {title: Run(each.record, each.score, ()) for title, each in both.items()}

        which = f"scenario {scenario + 1}" if isinstance(scenario, int) else "a rare scenario"
        self.set_title(f"Two plans on the same luck: {which}")
        parts = [pages.outcomes(runs, maps=False), "", *pages.timelines(runs)]
        parts += [pages.outcomes(runs)] if runs[name].record.world.draw() else []
        self.query_one("#runs", Static).update(Group(*parts))
        self.query_one(VerticalScroll).focus()

    def action_turn(self, direction: int) -> None:
        """Show the next scenario (1) or the previous one (-1), wrapping around."""
        self.scenario = self.scenario + direction if isinstance(self.scenario, int) else 0
        self.refill()
