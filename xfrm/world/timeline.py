"""The clock, what is due on it, and what has happened."""

from collections.abc import Hashable
from heapq import heappush
from typing import Any, NamedTuple, TypeAlias

from xfrm.plan.values import Statement

# [time, whether it goes last at that time, order of scheduling, what is due or None if cancelled]
Timer: TypeAlias = list[Any]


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

    def __init__(self) -> None:
        self.now = 0.0
        self.times = [0.0]
        self.events: list[Event] = []  # those that the robot knows of
        self.agenda: list[Timer] = []
        self.actor: int | None = None  # the task whose action is taking effect
        self.reads: list[Hashable] | None = None  # facts read by the test now being evaluated
        self.changed: list[tuple[str, Any]] = []  # facts changed since waiting tests were evaluated
        self._scheduled = 0

    def tick(self) -> int:
        """A new instant."""
        self.times.append(self.now)
        return len(self.times) - 1

    def log(self, what: Statement, task: int | None = None) -> None:
        self.events.append(Event(len(self.times), what, task))
        self.times.append(self.now)

    def schedule(self, seconds: float, due: object, last: bool = False) -> Timer:
        """Times are rounded to the nanosecond, so that 0.1 + 0.2 is the same time as 0.3."""
        self._scheduled += 1
        time = self.now + seconds
        timer = [round(time, 9) if time % 1 else time, last, self._scheduled, due]
        heappush(self.agenda, timer)
        return timer
