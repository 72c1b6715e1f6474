"""The clock, what is due on it, and what has happened."""

from collections.abc import Callable, Hashable
from heapq import heapify, heappush
from typing import Any, NamedTuple, TypeAlias

from xfrm.plan.values import Statement

# [time, whether it goes last at that time, order of scheduling, what is due or None if cancelled]
Timer: TypeAlias = list[Any]

_DIGITS = 9  # times are rounded to the nanosecond, so that 0.1 + 0.2 is the same time as 0.3


class Event(NamedTuple):
    """Something that happened. `task` is the number of the task behind it, if there is one."""

    instant: int
    what: Statement
    task: int | None


class Timeline:
    """Simulated time.

    Everything that happens gets its own *instant*, a serial number. Many instants can share
    one time, and `times` maps each to its time. Instant 0 is the state before the run.
    """

    was_clock_read = False  # by a world, so that the time of day may matter to what follows

    def __init__(self) -> None:
        self.now = 0.0
        self.times = [0.0]
        self.events: list[Event] = []  # those that the robot knows of
        self.agenda: list[Timer] = []
        self.actor: int | None = None  # the task whose action is taking effect
        self.reads: list[Hashable] | None = None  # facts read by the test now being evaluated
        self.changed: list[tuple[str, Any]] = []  # facts changed since waiting tests were evaluated
        self.news = ""  # the latest reason for the planner to think again, until it does
        self.on_news: Callable[[str], None] | None = None  # the controller of a real run
        self._scheduled = 0

    def tick(self) -> int:
        """A new instant."""
        self.times.append(self.now)
        return len(self.times) - 1

    def log(self, what: Statement, task: int | None = None) -> None:
        """Add an event that the robot knows of, at a new instant. `task` is the one behind it."""
        self.events.append(Event(len(self.times), what, task))
        self.times.append(self.now)

    def schedule(self, seconds: float, due: object, last: bool = False) -> Timer:
        """Put something on the agenda. With `last`, it follows all else that is due then."""
        self._scheduled += 1
        time = self.now + seconds
        timer = [round(time, _DIGITS) if time % 1 else time, last, self._scheduled, due]
        heappush(self.agenda, timer)
        return timer

    def reschedule(self, timer: Timer, seconds: float) -> None:
        """Move a timer to so many seconds from now. It keeps its turn among those due with it."""
        timer[0] = round(self.now + seconds, _DIGITS)
        heapify(self.agenda)

    def take_over(self, agenda: list[Timer]) -> None:
        """Go on with the timers of an earlier run. Those that are overdue are due now."""
        for timer in agenda:
            timer[0] = max(timer[0], self.now)
        self._scheduled = max((timer[2] for timer in agenda), default=0)
        self.agenda[:] = sorted(agenda)
