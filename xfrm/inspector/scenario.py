"""One scenario: its task tree, its timeline, and the world at the cursor."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Static, Tree

from xfrm.critic.findings import Diagnosis
from xfrm.inspector.comparison import Comparison
from xfrm.inspector.page import BACK, Page
from xfrm.inspector.source import SourcePage
from xfrm.inspector.states import picture, states
from xfrm.inspector.subject import Subject
from xfrm.inspector.tree import Item, TaskTree
from xfrm.planner.risks import Sample
from xfrm.projection.projector import FailureKind, Future
from xfrm.report.timeline import shown_events
from xfrm.report.wording import printable, seconds
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task


class ScenarioPage(Page):
    """A page that shows one scenario at a time, with a cursor that moves through its time."""

    BINDINGS: ClassVar[list[BindingType]] = [
        *BACK,
        Binding("left", "move(-1)", "Time", key_display="←→", priority=True),
        Binding("right", "move(1)", show=False, priority=True),
        Binding("e", "event", "Event"),
        Binding("n", "turn(1)", "Next"),
        Binding("p", "turn(-1)", show=False),
        Binding("s", "source", "Source"),
        Binding("c", "compare", "Compare"),
        Binding("m", "map", "Map"),
        Binding("a", "every_task", "All"),
    ]

    record: Record

    def __init__(self, subject: Subject, kind: FailureKind | None) -> None:
        """It goes through the scenarios that have this kind of failure, or through all."""
        super().__init__(subject)
        self.kind, self.index, self.instant = kind, 0, 0
        self.scenario: int | Future = 0  # its number; a rare failure has only a rigged future
        self._following = False  # whether the time follows the tree's cursor

    def body(self) -> Iterable[Widget]:
        yield Horizontal(TaskTree(), VerticalScroll(Static(id="picture"), id="map"), id="top")
        yield VerticalScroll(Static(id="facts"), id="states")
        yield Static(id="cursor")

    def fill(self) -> None:
        study, tree = self.subject.study, self.query_one(TaskTree)
        risks = study.outlook.risks if self.kind else ()
        risk = next((risk for risk in risks if risk.example.kind == self.kind), None)
        if risk is not None and risk.is_rare and isinstance(risk.witness, Future):
            sample: Sample = risk.witness
            self.scenario, place = risk.witness, f"a rare scenario with {risk.example.path[-1]}"
        else:
            numbers = risk.scenarios if risk else range(len(study.samples))
            self.index %= len(numbers)
            self.scenario = number = numbers[self.index]
            sample, kind = study.samples[number], f" with {risk.example.path[-1]}" if risk else ""
            place = f"scenario {number + 1} ({self.index + 1} of {len(numbers)}{kind})"
        refreshed_at = self.record.time(self.instant) if self._shown else None
        self.record = record = sample.record
        self.events = shown_events(record)

        score = sample.score
        goals = f", {score.achieved} of {score.total} goals" if score.total else ""
        self.set_title(f"{study.name}: {place}{goals}")
        tree.show(record)
        tree.focus()

        self._following, self.instant = False, 0
        if refreshed_at is not None:
            self._go_to(self._last_at(refreshed_at))
        elif risk:
            cases = study.critic.diagnose(record, study.job)
            self._go_to_case(next((case for case in cases if case.kind == self.kind), risk.example))
        else:
            self._show_instant()

    def on_key(self) -> None:
        """Make the time follow the tree's cursor, which the user may now be moving."""
        self._following = True

    def on_click(self) -> None:
        """Make the time follow the tree's cursor, as a key press does."""
        self._following = True

    def on_tree_node_highlighted(self, event: Tree.NodeHighlighted[Item]) -> None:
        """Go to the end of the highlighted task, if it was the user who chose it."""
        if self._following and self._shown:
            self._show_end(self.query_one(TaskTree).chosen)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return hasattr(self, "record")

    def action_move(self, direction: int) -> None:
        """Go to the next (1) or the previous (-1) time at which anything happens."""
        times, now = self.record.timeline.times, self.record.time(self.instant)
        index = bisect_right(times, now) if direction > 0 else bisect_left(times, now) - 1
        self._go_to(self._last_at(times[index]) if 0 <= index < len(times) else self.instant)

    def action_event(self) -> None:
        """Go to the next event, or from the last one to the first."""
        later = [event for event in self.events if event.instant > self.instant] or self.events
        if later:
            self._go_to(self._last_at(self.record.time(later[0].instant)))

    def action_turn(self, direction: int) -> None:
        """Show the next scenario (1) or the previous one (-1), wrapping around."""
        self.index += direction
        self.refill()

    def action_source(self) -> None:
        """Open the file in which the highlighted task's step is written."""
        self.app.push_screen(SourcePage(self.subject, self.query_one(TaskTree).chosen.step))

    def action_compare(self) -> None:
        """Open this scenario beside the other plan's run of it."""
        self.app.push_screen(Comparison(self.subject, self.scenario))

    def action_map(self) -> None:
        """Show or hide the picture of the world."""
        panel = self.query_one("#map")
        panel.display = not panel.display
        self._show_instant()

    def action_every_task(self) -> None:
        """Switch the tree between all tasks and only the notable ones."""
        tree = self.query_one(TaskTree)
        task, tree.every_task = tree.chosen, not tree.every_task
        self._following = False
        tree.show(self.record)
        tree.reveal(task)

    def _last_at(self, time: float) -> int:
        return max(bisect_right(self.record.timeline.times, time) - 1, 0)

    def _go_to(self, instant: int) -> None:
        self.instant, self._following = instant, False
        time = self.record.time(instant)
        first = bisect_left(self.record.timeline.times, time)
        ended = [task for task in self.record.tasks if first <= task.end <= instant]
        if ended:
            self.query_one(TaskTree).reveal(min(ended, key=lambda task: task.end))
        self._show_instant()

    def _go_to_case(self, case: Diagnosis) -> None:
        """To the first change in its evidence, or else to the end of the task at fault."""
        if changes := [item.time for item in case.evidence if item.origin is None]:
            self._go_to(self._last_at(changes[0]))
        else:
            self.query_one(TaskTree).reveal(culprit := self.record.tasks[case.task])
            self._show_end(culprit)

    def _show_end(self, task: Task) -> None:
        self.instant = task.end if task.end >= 0 else self.record.last_instant
        self._show_instant()

    def _show_instant(self) -> None:
        record, instant = self.record, self.instant
        table = states(record, instant, self.subject.study.job.states)
        self.query_one("#facts", Static).update(table)
        if self.query_one("#map").display:
            self.query_one("#picture", Static).update(picture(record, instant))
        self.query_one("#cursor", Static).update(self._cursor())

    def _cursor(self) -> Text:
        record, width = self.record, max(self.size.width - 2, 10)
        now, scale = record.time(self.instant), (width - 1) / (record.duration or 1)
        marks = [" "] * width
        for event in self.events:
            marks[round(record.time(event.instant) * scale)] = "◆"
        here = round(now * scale)
        happening = [repr(event.what) for event in self.events if record.time(event.instant) == now]
        return Text.assemble(
            ("".join(marks), "yellow"),
            "\n",
            ("━" * here, "blue"),
            ("●", "bold"),
            ("─" * (width - here - 1), "dim"),
            "\n",
            (seconds(now), "bold"),
            (f" of {seconds(record.duration)}  ", "dim"),
            (printable(" ".join(happening[:5])), "yellow"),
            no_wrap=True,
        )
