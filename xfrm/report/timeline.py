"""The timeline: a lane for each kind of action and of event."""

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from xfrm.plan.inert import plain
from xfrm.plan.terms import head_of
from xfrm.plan.values import show
from xfrm.report.wording import counted, number, printable, seconds
from xfrm.runtime.record import Record
from xfrm.world.timeline import Event
from xfrm.world.window import whole_from

_LABEL = 15
_MAX_LANES = 14
_MAX_NOTES = 30
_UNSHOWN = ("belief", "took-valve", "witnessed", "expected", "solved", "restored", "leaf-event")
_EVENTS = {"swapped": ("▼", "bold green"), "adapted": ("▽", "green"), "note": ("◆", "cyan")}
_EVENTS |= {"flaw": ("✗", "yellow"), "repaired": ("▽", "green")}

_Lane = list[tuple[float, float]]


def shown_events(record: Record) -> list[Event]:
    """Return the record's events, without those that are only bookkeeping."""
    return [event for event in record.events if event.what.head not in _UNSHOWN]


class Lanes:
    """A renderable timeline. `until` is the time at its right edge, to give two runs one scale."""

    def __init__(self, record: Record, until: float = 0.0) -> None:
        self._since = record.time(whole_from(record.timeline.times))
        self._length = max(until, record.duration) - self._since or 1.0
        self._actions: dict[str, _Lane] = {}
        self._events: dict[str, _Lane] = {}
        for task in record.tasks:
            span = record.time(task.start), record.time(task.end)
            if span[1] > span[0] and not record.children(task):
                if task.step.role == "action":
                    self._actions.setdefault(head_of(task.step.term), []).append(span)
                elif not task.step.site.in_library:
                    self._actions.setdefault(task.step.summary, []).append(span)
        self._world_events = {event.what.head for event in record.world.events}
        for instant, what, _ in shown_events(record):
            self._events.setdefault(what.head, []).append((record.time(instant),) * 2)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = max(options.max_width - _LABEL - 1, 10)
        for name, lane in list(self._actions.items())[:_MAX_LANES]:
            yield self._lane(name, lane, width, "━", "blue")
        if len(self._actions) > _MAX_LANES:
            yield Text(counted(len(self._actions) - _MAX_LANES, "more lane"), "dim")
        for name, lane in self._events.items():
            usual = ("✗", "bold red") if name in self._world_events else ("•", "blue")
            yield self._lane(name, lane, width, *_EVENTS.get(name, usual))

        middle, end = (seconds(self._since + share * self._length) for share in (0.5, 1))
        axis = number(self._since).ljust(width // 2, "─") + middle
        yield Text(" " * (_LABEL + 1) + axis.ljust(width - len(end), "─") + end, "dim")

    def _lane(self, name: str, lane: _Lane, width: int, glyph: str, style: str) -> Text:
        cells = [" "] * width
        for span in lane:
            start, end = (round((time - self._since) / self._length * width) for time in span)
            first = min(max(start, 0), width - 1)
            last = max(end, first + 1) if end >= 0 else first
            cells[first:last] = glyph * (last - first)
        label = Text(printable(name))
        label.truncate(_LABEL, overflow="ellipsis", pad=True)
        return label.append(" ").append("".join(cells).rstrip(), style)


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
