"""The values that running plans share with worlds and rules."""

from __future__ import annotations

from contextlib import suppress
from copy import deepcopy
from typing import Any

from xfrm.plan.terms import Symbol, text

IT = Symbol("?it")
_SEAL = "copy-of"
_CONTAINERS = frozenset([list, tuple, dict, set])


class Designator(Symbol):
    """The robot's name for something it has perceived. What it believes about it may be wrong."""

    __slots__ = ()


class Statement:
    """A state such as `(loc thing [0 10])`, or a description such as `(ball :at [0 8])`."""

    __slots__ = ("_key", "_properties", "arguments", "head", "options")

    def __init__(self, head: str, /, *arguments: Any, **options: Any) -> None:
        self.head = head
        self.arguments = arguments
        self.options = options
        self._key: tuple[str, Any, Any] | None = None
        self._properties: list[tuple[str, Any]] | None = None

    @property
    def key(self) -> tuple[str, Any, Any]:
        """The head, the arguments and the options, frozen."""
        if self._key is None:
            self._key = (self.head, frozen(self.arguments), frozen(self.options or None))
        return self._key

    @property
    def properties(self) -> list[tuple[str, Any]]:
        """The facts that this asks of a thing, as a description; `:at` means `loc`."""
        if self._properties is None:
            wanted = [("loc" if k == "at" else k, frozen(v)) for k, v in self.options.items()]
            self._properties = [("category", self.head)] * (self.head != "anything") + wanted
        return self._properties

    def __call__(self, thing: Any) -> Statement:
        """This goal for one thing: `thing` takes the place of `?it`."""

        def fill(value: Any) -> Any:
            if isinstance(value, Statement):
                return value(thing)
            return thing if isinstance(value, Symbol) and value == IT else value

        options = {name: fill(value) for name, value in self.options.items()}
        return Statement(self.head, *map(fill, self.arguments), **options)

    def but(self, **options: Any) -> Statement:
        """This description with some properties set, or dropped where they are None."""
        merged = {k: v for k, v in (self.options | options).items() if v is not None}
        return Statement(self.head, *self.arguments, **merged)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Statement) and self.key == other.key)

    def __hash__(self) -> int:
        return hash(self._key or self.key)

    def __repr__(self) -> str:
        words = [self.head, *map(show, self.arguments)]
        words += [f":{name.replace('_', '-')} {show(v)}" for name, v in self.options.items()]
        return f"({' '.join(words)})"


def frozen(value: Any) -> Any:
    """The value in a form fit for a key, in which `[0 8]` and `#(0 8)` are the same."""
    kind = type(value)
    if kind is list or kind is tuple:
        for item in value:
            if type(item) in _CONTAINERS:
                return tuple(map(frozen, value))
        return tuple(value)
    if kind is dict:
        return frozenset([(key, frozen(item)) for key, item in value.items()])
    return frozenset(value) if kind is set else value


def kept(value: Any) -> Any:
    """The value as it is now, safe from later changes in place."""
    if type(value) in (list, dict, set):
        with suppress(Exception):
            return deepcopy(value)
    return value


def sealed(value: Any) -> Any:
    """The value as a fact may hold it, which is immutable. `unsealed` gives back an equal one."""
    try:
        hash(value)
    except TypeError:
        return Statement(_SEAL, deepcopy(value))
    return value


def unsealed(value: Any) -> Any:
    is_sealed = type(value) is Statement and value.head == _SEAL
    return deepcopy(value.arguments[0]) if is_sealed else value


def show(value: Any, depth: int = 8) -> str:
    """A value as Hy would write it."""
    if depth == 0:
        return "…"
    if isinstance(value, list | tuple):
        return f"[{' '.join(show(item, depth - 1) for item in value)}]"
    if isinstance(value, dict):
        return f"{{{show([part for pair in value.items() for part in pair], depth)[1:-1]}}}"
    return text(value) if isinstance(value, str | float) else repr(value)
