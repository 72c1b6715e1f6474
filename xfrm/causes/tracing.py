"""Who reads and writes each place of a world, and who makes each draw.

A traced future runs in a subclass of the user's world, so the world needs no code for this, and
other futures pay nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from xfrm.causes.places import CLOCK, Place, contents
from xfrm.expressions.dependencies import COMMON_ATTRIBUTES
from xfrm.plan.copies import is_constant, kept, same
from xfrm.plan.values import Statement, frozen
from xfrm.projection.projector import Instrument
from xfrm.runtime.executor import Executor
from xfrm.world.facts import Facts
from xfrm.world.luck import DrawKey, DrawRequest
from xfrm.world.rigging import Rigged
from xfrm.world.world import World

_MAX_SUBJECTS = 60  # that one look at a whole predicate counts as reading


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


_tracer: ContextVar[Tracer | None] = ContextVar("tracer", default=None)


class Tracer(Instrument):
    """Traces one future, within `with tracer.active()`.

    Facts are traced one by one. Of an attribute, whoever touches it counts as reading all that it
    holds, and what has changed by the time that another actor's turn comes counts as written.
    """

    def __init__(self, supposition: Supposition | None = None) -> None:
        self.conduct: dict[Actor, Conduct] = defaultdict(Conduct)
        self.writes: list[Write] = []
        self.history: dict[Place, list[Write]] = {}
        self.draws: dict[DrawKey, tuple[Actor, int]] = {}  # who made each, and at which instant
        self.bookings: list[Booking] = []
        self._looks = 0
        self._supposition = supposition
        self._acting: WorldEvent | None = START
        self._turn: Actor | None = None
        self._touched: dict[str, dict[Place, Any]] = {}  # attributes, as this turn found them
        self._too_large: set[str] = set()
        self._keys: list[Hashable] = []
        self._balance, self._booked, self._events = 0.0, 0, 0

    @contextmanager
    def active(self) -> Iterator[None]:
        """While this lasts, the world that the tracer is attached to reports to it."""
        token = _tracer.set(self)
        try:
            yield
        finally:
            self.end_turn()
            _tracer.reset(token)

    def attach(self, executor: Executor) -> None:
        self.executor, self.world = executor, executor.world
        world = self.world
        self.stores = {id(world.truth): "fact", id(world.beliefs): "belief"}
        for _, predicate, subject, value, actor in world.beliefs.log:
            self._note_write(
                START if actor is None else actor, _place("belief", predicate, subject), value
            )
        if isinstance(world.luck, Rigged):
            world.luck.on_draw = self._note_draw
        world.truth.__class__ = world.beliefs.__class__ = _TracedFacts
        kind: Any = executor.blueprint.kind
        world.__class__ = _traced(kind)

    def at_rest(self) -> None:
        timeline = self.executor.timeline
        for time, _, _, due in timeline.agenda:
            if getattr(getattr(due, "step", None), "role", "") == "action":
                self.conduct[due.number].due = time - timeline.times[due.start]

    @property
    def work(self) -> int:
        """What tracing has added to the run's time, in tasks."""
        return self._looks // 4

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
                with _untraced():
                    supposed.place.put(self.world, supposed.value)
        return actor

    def read(self, place: Place, value: Any) -> None:
        """The actor whose turn it is has read this, unless it wrote it itself."""
        conduct, changes = self.conduct[self.actor()], len(self.history.get(place, ()))
        known = conduct.reads.get(place)
        if place not in conduct.writes and (known is None or known.changes != changes):
            conduct.reads[place] = Reading(kept(value), changes)

    def wrote(self, place: Place, value: Any, past_actor: int | None = None) -> None:
        """The actor whose turn it is has set this, or a task before the projection began has."""
        actor = self.actor()
        self._note_write(actor if past_actor is None else past_actor, place, kept(value))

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

    def _contents(self, name: str) -> dict[Place, Any]:
        with _untraced():
            found = contents(name, vars(self.world).get(name), self._keys)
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
        self.draws[key] = self.actor(), len(self.executor.timeline.times)


@contextmanager
def _untraced() -> Iterator[None]:
    token = _tracer.set(None)
    try:
        yield
    finally:
        _tracer.reset(token)


def _place(store: Any, predicate: str, subject: object) -> Place:
    return Place(store, predicate, frozen(subject))


class _TracedFacts(Facts):
    def _tracing(self) -> tuple[Tracer, str] | None:
        """Copies of these facts, such as those of `solve`, are not traced."""
        tracer = _tracer.get()
        if tracer is None or (store := tracer.stores.get(id(self))) is None:
            return None
        tracer.actor()
        return tracer, store

    def __getitem__(self, key: tuple[str, Any]) -> Any:
        tracing, value = self._tracing(), super().__getitem__(key)
        if tracing is not None:
            tracing[0].read(_place(tracing[1], *key), value)
        return value

    def __setitem__(self, key: tuple[str, Any], value: object) -> None:
        tracing = self._tracing()
        super().__setitem__(key, value)
        if tracing is not None:
            tracing[0].wrote(_place(tracing[1], *key), value, self._backdate and self._backdate[1])

    def all(self, predicate: str) -> dict[Any, Any]:
        tracing, table = self._tracing(), super().all(predicate)
        for subject, value in islice(table.items(), _MAX_SUBJECTS) if tracing else ():
            tracing[0].read(_place(tracing[1], predicate, subject), value)  # type: ignore[index]
        return table

    def fits(self, subject: object, description: Statement) -> bool:
        return all(frozen(self[p, subject]) == wanted for p, wanted in description.properties)


def _tracing(world: World) -> Tracer | None:
    tracer = _tracer.get()
    return tracer if tracer is not None and tracer.world is world else None


@cache
def _traced(kind: Any) -> type[World]:
    """The world's class, with each way into its state reporting to the tracer."""

    class TracedWorld(kind):  # type: ignore[misc]
        __slots__ = ()

        def __getattribute__(self, name: str) -> Any:
            is_state = name not in COMMON_ATTRIBUTES and name in object.__getattribute__(
                self, "__dict__"
            )
            if is_state and (tracer := _tracing(self)):
                tracer.touch(name, is_read=True)
            return super().__getattribute__(name)

        def __setattr__(self, name: str, value: object) -> None:
            if name not in COMMON_ATTRIBUTES and (tracer := _tracing(self)):
                tracer.touch(name, is_read=False)
            super().__setattr__(name, value)

        @property
        def now(self) -> float:
            tracer, now = _tracing(self), float(super().now)
            return now if tracer is None else tracer.time(now)

        def imagine(self) -> None:
            self._as_event(START, None, super().imagine)

        def settle(self) -> None:
            self._as_event(SETTLE, None, super().settle)

        def account(self) -> Any:
            result = self._as_event(ACCOUNT, None, super().account)
            if tracer := _tracing(self):
                tracer.book(result[0])
            return result

        @contextmanager
        def unprompted(self) -> Iterator[None]:
            with ExitStack() as stack:
                if tracer := _tracing(self):
                    event, cause = tracer.next_event("unprompted"), tracer.actor()
                    stack.enter_context(tracer.as_event(event, cause))
                stack.enter_context(super().unprompted())
                yield

        def after(self, seconds: float, method: Callable[..., None], *arguments: object) -> None:
            cause = tracer.actor() if (tracer := _tracing(self)) else None
            super().after(seconds, self._traced_event, cause, method.__name__, *arguments)

        def _traced_event(self, cause: Actor | None, method: str, *arguments: object) -> None:
            event = tracer.next_event(method) if (tracer := _tracing(self)) else START
            self._as_event(event, cause, lambda: getattr(self, method)(*arguments))

        def _as_event(self, event: WorldEvent, cause: Actor | None, call: Callable[[], Any]) -> Any:
            if (tracer := _tracing(self)) is None:
                return call()
            with tracer.as_event(event, cause):
                return call()

    return TracedWorld
