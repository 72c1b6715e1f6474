"""The timeline: a lane for each kind of action and of event."""

from collections.abc import Callable
from functools import partial
from textwrap import shorten
from typing import NamedTuple

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from xfrm.plan.inert import plain
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement, show
from xfrm.report.wording import counted, number, printable, seconds
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task
from xfrm.world.timeline import Event
from xfrm.world.window import whole_from

_LABEL = 15
_MAX_LANES = 14
_MAX_NOTES = 30
_LONGEST_EVENT = 120  # in characters, since one may hold a whole plan
_UNSHOWN = ("belief", "took-valve", "witnessed", "expected", "solved", "restored", "leaf-event")
_EVENTS = {"swapped": ("▼", "bold green"), "adapted": ("▽", "green"), "note": ("◆", "cyan")}
_EVENTS |= {"flaw": ("✗", "yellow"), "repaired": ("▽", "green")}


class Mark(NamedTuple):
    """A step or an event on a timeline. Its `label` is only written if it is wanted."""

    start: float
    end: float
    label: Callable[[], str]
    failed: bool = False


class Lane(NamedTuple):
    """The steps or the events of one name, and how a terminal draws them."""

    name: str
    marks: list[Mark]
    glyph: str = "━"
    style: str = "blue"


def shown_events(record: Record) -> list[Event]:
    """Return the record's events, without those that are only bookkeeping."""
    return [event for event in record.events if event.what.head not in _UNSHOWN]


class Lanes:
    """A renderable timeline. `until` is the time at its right edge, to give two runs one scale.

    Its lanes are `actions` and `events`, and in a browser also the `ending` of a failed run.
    """

    def __init__(self, record: Record, until: float = 0.0) -> None:
        self.since = record.time(whole_from(record.timeline.times))
        self.length = max(until, record.duration) - self.since or 1.0
        self.actions, self.events = _action_lanes(record), _event_lanes(record)
        self.ending: list[Lane] = []
        if (failure := record.failure) is not None:
            mark = Mark(record.duration, record.duration, partial(repr, failure), failed=True)
            self.ending.append(Lane(f"fails: {failure.kind}", [mark]))

    def share(self, time: float) -> float:
        """Return how far along the timeline a time lies, from 0 to 1."""
        return (time - self.since) / self.length

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = max(options.max_width - _LABEL - 1, 10)
        yield from (self._drawn(lane, width) for lane in self.actions[:_MAX_LANES])
        if len(self.actions) > _MAX_LANES:
            yield Text(counted(len(self.actions) - _MAX_LANES, "more lane"), "dim")
        yield from (self._drawn(lane, width) for lane in self.events)

        middle, end = (seconds(self.since + share * self.length) for share in (0.5, 1))
        axis = number(self.since).ljust(width // 2, "─") + middle
        yield Text(" " * (_LABEL + 1) + axis.ljust(width - len(end), "─") + end, "dim")

    def _drawn(self, lane: Lane, width: int) -> Text:
        cells = [" "] * width
        for mark in lane.marks:
            start, end = (round(self.share(time) * width) for time in (mark.start, mark.end))
            first = min(max(start, 0), width - 1)
            last = max(end, first + 1) if end >= 0 else first
            cells[first:last] = lane.glyph * (last - first)
        label = Text(printable(lane.name))
        label.truncate(_LABEL, overflow="ellipsis", pad=True)
        return label.append(" ").append("".join(cells).rstrip(), lane.style)


def _action_lanes(record: Record) -> list[Lane]:
    lanes: dict[str, list[Mark]] = {}
    for task in record.tasks:
        start, end, step = record.time(task.start), record.time(task.end), task.step
        is_action = step.role == "action"
        if end > start and not record.children(task) and (is_action or not step.site.in_library):
            mark = Mark(start, end, partial(_task_label, record, task), task.status is FAILED)
            lanes.setdefault(head_of(step.term) if is_action else step.summary, []).append(mark)
    return [Lane(name, marks) for name, marks in lanes.items()]


def _task_label(record: Record, task: Task) -> str:
    return record.label(task) + (f" failed: {task.value.kind}" if task.status is FAILED else "")


def _event_lanes(record: Record) -> list[Lane]:
    lanes: dict[str, Lane] = {}
    of_the_world = {event.what.head for event in record.world.events}
    for instant, what, _ in shown_events(record):
        name, time = what.head, record.time(instant)
        if name not in lanes:
            usual = ("✗", "bold red") if name in of_the_world else ("•", "blue")
            lanes[name] = Lane(name, [], *_EVENTS.get(name, usual))
        lanes[name].marks.append(Mark(time, time, partial(_event_label, what)))
    return list(lanes.values())


def _event_label(what: Statement) -> str:
    return shorten(show(what), _LONGEST_EVENT, placeholder=" …")


def notes(record: Record) -> RenderableType:
    """Render the first notes that the plan wrote, with their times, and count the rest."""
    table = Table.grid(padding=(0, 2))
    table.add_column(justify="right", style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    written = record.notes
    for time, value in written[:_MAX_NOTES]:
        words = value if type(plain(value)) is str else show(value)
        table.add_row(seconds(time), Text(printable(words)))
    if len(written) <= _MAX_NOTES:
        return table
    return Group(table, Text(f"{len(written) - _MAX_NOTES:,} more: --json has them all", "dim"))
