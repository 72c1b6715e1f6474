"""Tracing a future.

It runs in a subclass of the user's world, so the world needs no code for this, and other futures
pay nothing.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import islice
from types import MemberDescriptorType
from typing import Any

from xfrm.causes.places import Place
from xfrm.causes.trace import ACCOUNT, SETTLE, START, Actor, Trace, WorldEvent
from xfrm.expressions.dependencies import COMMON_ATTRIBUTES
from xfrm.language.acting import RaisingLines
from xfrm.plan.values import Statement, frozen
from xfrm.projection.projector import Instrument
from xfrm.runtime.executor import Executor
from xfrm.world.facts import Facts
from xfrm.world.rigging import Rigged
from xfrm.world.world import World

_MAX_SUBJECTS = 60  # that one look at a whole predicate counts as reading


_tracer: ContextVar[Tracer | None] = ContextVar("tracer", default=None)


class Tracer(Trace, Instrument):
    """A trace that fills itself from one future, within `with tracer.active()`."""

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
        world, self.raising_lines = self.world, executor.states[RaisingLines]
        self.stores = {id(world.truth): "fact", id(world.beliefs): "belief"}
        for _, predicate, subject, value, actor in world.beliefs.log if self.focus is None else ():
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


def _place(store: Any, predicate: str, subject: object) -> Place:
    return Place(store, predicate, frozen(subject))


class _TracedFacts(Facts):
    def _tracing(self) -> tuple[Tracer, str] | None:
        """Copies of these facts, such as those of `solve`, are not traced."""
        tracer = _tracer.get()
        if (
            tracer is None
            or (store := tracer.stores.get(id(self))) is None
            or not tracer.is_watching()
        ):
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
        old = tracing and super().__getitem__(key)
        super().__setitem__(key, value)
        if tracing is not None:
            tracing[0].wrote(
                _place(tracing[1], *key), old, value, self._backdate and self._backdate[1]
            )

    def all(self, predicate: str) -> dict[Any, Any]:
        tracing, table = self._tracing(), super().all(predicate)
        for subject, value in islice(table.items(), _MAX_SUBJECTS) if tracing else ():
            tracing[0].read(_place(tracing[1], predicate, subject), value)  # type: ignore[index]
        return table

    def fits(self, subject: object, description: Statement) -> bool:
        return all(frozen(self[p, subject]) == wanted for p, wanted in description.properties)


def _tracing(world: World) -> Tracer | None:
    tracer = _tracer.get()
    return tracer if tracer is not None and tracer.world is world and tracer.is_watching() else None


@cache
def _traced(kind: Any) -> type[World]:
    """The world's class, with each way into its state reporting to the tracer."""

    slots = {name for name in dir(kind) if isinstance(getattr(kind, name), MemberDescriptorType)}

    class TracedWorld(kind):  # type: ignore[misc]
        __slots__ = ()

        def __getattribute__(self, name: str) -> Any:
            is_state = name in slots or name in object.__getattribute__(self, "__dict__")
            is_state = is_state and name not in COMMON_ATTRIBUTES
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
            if tracer:
                tracer.schedulers.add(cause)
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
