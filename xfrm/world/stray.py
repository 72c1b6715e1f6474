"""Generators other than a run's luck: Python's and numpy's global ones, and the user's own.

A run seeds the global generators, and whatever is only imagined borrows them `Aside`. numpy's is
handled once `numpy.random` is imported, so that code without numpy does not pay for it.
"""

from __future__ import annotations

import random
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from types import ModuleType
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from xfrm.world.luck import Luck

if TYPE_CHECKING:
    from numpy.random import Generator, RandomState

RandomGenerator: TypeAlias = "random.Random | Generator | RandomState"
PythonState = tuple[tuple[object, ...], Any]  # of `random`, and of `numpy.random` or None

_aside: ContextVar[bool] = ContextVar("aside", default=False)
_governed = False  # whether the latest run's seed governs the global generators
_SEARCHED = 200  # members of one container or object, when looking for generators


def seed_before_start(luck: Luck, may_draw: bool) -> None:
    """Before a world's `begin`: let the run's seed govern the global generators, if it may draw."""
    global _governed
    if not _aside.get():
        _governed = may_draw
        if may_draw:
            _seed(_number(luck, "python at the start"))


def seed_python(luck: Luck, plan_imports: bool) -> None:
    """A plan that imports modules may draw from `random`; the run's seed governs that too.

    This leaves nothing on the luck's trail. `Aside` seeds for itself, so within one it is idle.
    """
    global _governed
    if plan_imports and not _aside.get():
        _governed = True
        _seed(_number(luck, "python"))


def python_state() -> PythonState | None:
    """The global generators' state, which can be pickled; None if the run does not use them."""
    return global_state() if _governed else None


def set_python_state(state: PythonState | None) -> None:
    """Go on from what `python_state` gave, also in another process."""
    global _governed
    _governed = state is not None
    if state is not None:
        _restore(state)


def global_state() -> PythonState:
    """The global generators' state as plain data, which can be compared."""
    if (numpy := _numpy()) is None:
        return random.getstate(), None
    state = numpy.get_state(legacy=False)
    state["state"] = {
        k: v.tolist() if hasattr(v, "tolist") else v for k, v in state["state"].items()
    }
    return random.getstate(), state


@contextmanager
def generators_kept() -> Iterator[None]:
    """Whatever is seeded or drawn here, the global generators end up as they were."""
    before = global_state()
    try:
        yield
    finally:
        _restore(before)


def reseed(generators: Iterable[RandomGenerator], luck: Luck) -> None:
    """Seed each `random.Random`, numpy `Generator` or `RandomState`, in place, by a keyed draw."""
    for generator in generators:
        seed = int(luck.uniform("generator") * 2**48)
        if isinstance(generator, random.Random):
            generator.seed(seed)
        elif hasattr(generator, "bit_generator"):
            generator.bit_generator.state = type(generator.bit_generator)(seed).state
        else:
            bits = getattr(_numpy(), generator.get_state(legacy=False)["bit_generator"])
            generator.set_state(bits(seed).state)


def generator_types() -> tuple[type[RandomGenerator], ...]:
    """The classes of random generators. numpy's are among them once it is imported."""
    numpy = _numpy()
    return (random.Random, numpy.Generator, numpy.RandomState) if numpy else (random.Random,)


def generators_in(holders: Iterable[object], depth: int = 3) -> list[RandomGenerator]:
    """The generators among these values, or a few containers and attributes down from them."""
    found: dict[int, RandomGenerator] = {}
    kinds, level = generator_types(), list(holders)
    for _ in range(depth + 1):
        found |= {id(value): value for value in level if isinstance(value, kinds)}
        unique = {id(value): value for value in level if id(value) not in found}
        level = [member for value in unique.values() for member in _members(value)]
    return [each for each in found.values() if not isinstance(each, random.SystemRandom)]


class Aside:
    """While this lasts, the generators follow an imagined luck. Then they are put back.

    `shared` are the user's own generators that a run would draw from too. Afterwards `drew` says
    whether a global generator was used. Without `watching`, nothing is expected to draw, and this
    only keeps `seed_python` idle.
    """

    def __init__(
        self, luck: Luck, watching: bool = True, shared: Iterable[RandomGenerator] = ()
    ) -> None:
        self.drew = False
        self._luck, self._watching, self._shared = luck, watching, list(shared)

    def __enter__(self) -> Self:
        self._token = _aside.set(True)
        if self._watching:
            self._before = global_state()
            self._states = [_state_of(each) for each in self._shared]
            self._start("python at the start", self._shared)
        return self

    def renew(self, own: Iterable[RandomGenerator] = ()) -> None:
        """Once a world is imagined: seed again, in case it has seeded, and seed its `own` too."""
        if self._watching:
            self._look()
            self._start("python", [*self._shared, *own])

    def __exit__(self, *error: object) -> None:
        _aside.reset(self._token)
        if self._watching:
            self._look()
            for generator, state in zip(self._shared, self._states, strict=True):
                _set_state(generator, state)
            _restore(self._before)

    def _start(self, purpose: str, own: list[RandomGenerator]) -> None:
        # Reading a state is slow. It is quicker to note the numbers that would come first.
        number = _number(self._luck, purpose)
        reseed(own, Luck(number))
        _seed(number)
        self._first = _next_numbers()
        _seed(number)

    def _look(self) -> None:
        pairs = zip(self._first, _next_numbers(), strict=False)  # numpy may have come since
        self.drew = self.drew or any(first != now for first, now in pairs)


def _numpy() -> ModuleType | None:
    return sys.modules.get("numpy.random")


def _number(luck: Luck, purpose: str) -> float:
    return Luck(*luck.stream).uniform(purpose)


def _seed(number: float) -> None:
    random.seed(number)
    if numpy := _numpy():
        numpy.seed(int(number * 2**32))


def _next_numbers() -> list[float]:
    return [module.random() for module in (random, _numpy()) if module]


def _restore(state: PythonState) -> None:
    random.setstate(state[0])
    if state[1] is not None:
        import numpy.random

        numpy.random.set_state(state[1])


def _state_of(generator: RandomGenerator) -> Any:
    if isinstance(generator, random.Random):
        return generator.getstate()
    if hasattr(generator, "bit_generator"):
        return generator.bit_generator.state
    return generator.get_state(legacy=False)


def _set_state(generator: RandomGenerator, state: Any) -> None:
    if isinstance(generator, random.Random):
        generator.setstate(state)
    elif hasattr(generator, "bit_generator"):
        generator.bit_generator.state = state
    else:
        generator.set_state(state)


def _members(value: object) -> Iterable[object]:
    if isinstance(value, dict):
        return islice(value.values(), _SEARCHED)
    if isinstance(value, list | tuple):
        return value[:_SEARCHED]
    home = str(getattr(value if isinstance(value, type) else type(value), "__module__", ""))
    if isinstance(value, ModuleType) or home.partition(".")[0] == "xfrm":
        return ()
    return islice(getattr(value, "__dict__", {}).values(), _SEARCHED)
