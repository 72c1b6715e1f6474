"""The trace of a future: what each task and each event did to the world."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from xfrm.causes.places import CLOCK, Place, contents
from xfrm.plan.copies import is_constant, kept, same, stored_in
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import RUNNING
from xfrm.world.luck import DrawKey, DrawRequest
from xfrm.world.world import World


class WorldEvent(NamedTuple):
    """A call of one of the world's methods that no task made, and which such call it was."""

    method: str
    number: int = 0


Actor = int | WorldEvent  # a task, by its number
START, SETTLE, ACCOUNT = WorldEvent("imagine"), WorldEvent("settle"), WorldEvent("account")


class Write(NamedTuple):
    """A change of a place."""

    actor: Actor
    place: Place
    old: Any
    new: Any


class Reading(NamedTuple):
    """What a place held when it was read, and how many changes it had had."""

    value: Any
    changes: int


class Booking(NamedTuple):
    """A change in the balance of the world's account, and the write that brought it."""

    amount: float
    write: Write


@dataclass(slots=True)
class Conduct:
    """What one actor did to the world."""

    cause: Actor | None = None  # of an event: who scheduled it
    first_instant: int = 0  # of its latest turn
    reads: dict[Place, Reading] = field(default_factory=dict)  # in order
    writes: dict[Place, Write] = field(default_factory=dict)  # from before the first to the last
    due: float | None = None  # of a timed action: the seconds that it was to take


class Supposition(NamedTuple):
    """An intervention: the actor finds this value in the place."""

    actor: Actor
    place: Place
    value: Any


class Trace:
    """Who has read and written each place of one future's world, and who has made each draw.

    Facts are traced one by one. Of an attribute, whoever touches it counts as reading all that it
    holds, and what has changed by the time that another actor's turn comes counts as written.

    Tracing is slow. Given a `focus`, it starts with that task, and if `briefly` it ends with it.
    """

    executor: Executor
    world: World

    def __init__(
        self,
        supposition: Supposition | None = None,
        focus: int | None = None,
        briefly: bool = False,
    ) -> None:
        self.focus, self._briefly = focus, briefly
        self.conduct: dict[Actor, Conduct] = defaultdict(Conduct)
        self.writes: list[Write] = []
        self.history: dict[Place, list[Write]] = {}
        self.draws: dict[DrawKey, tuple[Actor, int]] = {}  # who made each, and at which instant
        self.bookings: list[Booking] = []
        self.schedulers: set[Actor | None] = set()  # those that have called `after`
        self.is_paused = False  # while it looks at the world itself
        self._looks = 0
        self._supposition = supposition
        self._acting: WorldEvent | None = START
        self._turn: Actor | None = None
        self._touched: dict[str, dict[Place, Any]] = {}  # attributes, as this turn found them
        self._too_large: set[str] = set()
        self._keys: list[Hashable] = []
        self._balance, self._booked, self._events = 0.0, 0, 0

    @property
    def work(self) -> int:
        """What tracing has added to the run's time, in tasks."""
        return self._looks // 4

    def is_watching(self) -> bool:
        """Whether what happens now is to be traced."""
        if self.is_paused or self.focus is None:
            return not self.is_paused
        tasks = self.executor.tasks
        if len(tasks) <= self.focus:
            return False
        if self._acting is START:
            self._acting = None
        if self._briefly and tasks[self.focus].status is not RUNNING:
            self.end_turn()
            return False
        return True

    def standing_bookings(self) -> list[Booking]:
        """The largest first, without the fines that a change of the same place has paid back."""
        standing: list[Booking] = []
        for booking in self.bookings:
            refund = -booking.amount, booking.write.place
            fines = (n for n, e in enumerate(standing) if (e.amount, e.write.place) == refund)
            if booking.amount > 0 and (repaid := next(fines, None)) is not None:
                del standing[repaid]
            else:
                standing.append(booking)
        return sorted(standing, key=lambda each: -abs(each.amount))

    def writer(self, place: Place, reading: Reading) -> Actor:
        """Who gave a place the value that was read."""
        return self.history[place][reading.changes - 1].actor if reading.changes else START

    @contextmanager
    def as_event(self, event: WorldEvent, cause: Actor | None = None) -> Iterator[None]:
        """What is done in here is this event's doing."""
        outer, self._acting = self._acting, event
        self.conduct[event] = Conduct(cause)
        try:
            yield
        finally:
            self.end_turn()
            self._acting = None if outer is START else outer

    def next_event(self, method: str) -> WorldEvent:
        """The name for the world's next scheduled call."""
        self._events += 1
        return WorldEvent(method, self._events)

    # What the traced world calls.

    def actor(self) -> Actor:
        """Whose turn it is. A supposition takes effect as its actor's turn begins."""
        actor = self.executor.current.number if self._acting is None else self._acting
        self._looks += 1
        if actor != self._turn:
            self.end_turn()
            self._turn, self._keys = actor, self._keys_of(actor)
            self.conduct[actor].first_instant = len(self.executor.timeline.times) - 1
            supposed = self._supposition
            if supposed is not None and supposed.actor == actor and supposed.place is not CLOCK:
                with self._paused():
                    supposed.place.put(self.world, supposed.value)
        return actor

    def read(self, place: Place, value: Any) -> None:
        """The actor whose turn it is has read this, unless it wrote it itself."""
        conduct, changes = self.conduct[self.actor()], len(self.history.get(place, ()))
        known = conduct.reads.get(place)
        if place not in conduct.writes and (known is None or known.changes != changes):
            conduct.reads[place] = Reading(kept(value), changes)

    def wrote(self, place: Place, old: Any, new: Any, past_actor: int | None = None) -> None:
        """The actor whose turn it is has set this, or a task before the projection began has."""
        actor = self.actor() if past_actor is None else past_actor
        # A value may have been changed in place, so its history is the better witness.
        is_known = self.focus is None or place in self.history
        self._note_write(actor, place, kept(new), None if is_known else [kept(old)])

    def touch(self, name: str, is_read: bool) -> None:
        """An attribute of the world is about to be read or set."""
        self.actor()
        if name not in self._touched and name not in self._too_large:
            self._touched[name] = found = self._contents(name)
            for place, value in found.items() if is_read else ():
                self.read(place, value)

    def time(self, now: float) -> float:
        """The time as the actor whose turn it is reads it."""
        supposed = self._supposition
        if supposed is not None and supposed[:2] == (self.actor(), CLOCK):
            now = supposed.value
        self.conduct[self.actor()].reads[CLOCK] = Reading(now, 0)
        return now

    def book(self, balance: float) -> None:
        """The account has just been read, and shows this balance."""
        reads, recent = self.conduct[ACCOUNT].reads, self.writes[self._booked :]
        writes = [write for write in recent if write.place in reads] or recent
        if writes and (amount := round(balance - self._balance, 9)):
            self.bookings.append(Booking(amount, writes[-1]))
        self._balance, self._booked = balance, len(self.writes)

    def end_turn(self) -> None:
        """Note what has become of the attributes that were touched."""
        touched, self._touched = self._touched, {}
        for name, before in touched.items() if self._turn is not None else ():
            after = self._contents(name)
            for place in before | after if name not in self._too_large else ():
                if not same(old := before.get(place), new := after.get(place)):
                    self._note_write(self._turn, place, new, [old])  # type: ignore[arg-type]
        self._turn = None

    @contextmanager
    def _paused(self) -> Iterator[None]:
        self.is_paused = True
        try:
            yield
        finally:
            self.is_paused = False

    def _contents(self, name: str) -> dict[Place, Any]:
        with self._paused():
            found = contents(name, stored_in(self.world).get(name), self._keys)
        if found is None:
            self._too_large.add(name)
        self._looks += len(found or ())
        return found or {}

    def _keys_of(self, actor: Actor) -> list[Hashable]:
        """An action's arguments are what it is likely to look up."""
        given = self.executor.current.arguments if isinstance(actor, int) else None
        values = [*given[0], *given[1].values()] if given else []
        return [value for value in values if is_constant(value) and not isinstance(value, float)]

    def _note_write(
        self, actor: Actor, place: Place, new: Any, old: list[Any] | None = None
    ) -> None:
        history = self.history.setdefault(place, [])
        before = old[0] if old else history[-1].new if history else None
        if same(before, new):
            return
        history.append(write := Write(actor, place, before, new))
        self.writes.append(write)
        writes = self.conduct[actor].writes
        writes[place] = write._replace(old=writes[place].old) if place in writes else write

    def _note_draw(self, key: DrawKey, request: DrawRequest) -> None:
        if self.is_watching():
            self.draws[key] = self.actor(), len(self.executor.timeline.times)
