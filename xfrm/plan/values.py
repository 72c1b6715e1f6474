"""The values that running plans share with worlds and rules."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from xfrm.plan.copies import (
    ATOMS,
    Constant,
    attributes_of,
    fields_of,
    is_array,
    is_constant,
    is_numpy_scalar,
    kept,
)
from xfrm.plan.inert import Instance, Key, Member, plain
from xfrm.plan.terms import Symbol, text

IT = Symbol("?it")
_SEAL = "copy-of"


class Designator(Symbol):
    """The robot's name for something it has perceived. What it believes about it may be wrong."""

    __slots__ = ()


class Statement(Constant):
    """A state such as `(loc thing [0 10])`, or a description such as `(ball :at [0 8])`.

    It holds copies of its arguments, so it goes on meaning what it meant when it was made.
    """

    __slots__ = ("_key", "_properties", "arguments", "head", "options")

    def __init__(self, head: str, /, *arguments: Any, **options: Any) -> None:
        self.head = head
        for argument in arguments:
            if type(argument) not in ATOMS:
                arguments = tuple(map(kept, arguments))
                break
        self.arguments = arguments
        self.options = {name: kept(part) for name, part in options.items()} if options else options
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

    def __call__(self, thing: object) -> Statement:
        """This goal for one thing: `thing` takes the place of `?it`."""

        def fill(value: object) -> Any:
            if isinstance(value, Statement):
                return value(thing)
            return thing if isinstance(value, Symbol) and value == IT else value

        options = {name: fill(value) for name, value in self.options.items()}
        return Statement(self.head, *map(fill, self.arguments), **options)

    def but(self, **options: object) -> Statement:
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


ATOMS.update((Designator, Statement))
# Those that are their own keys. numpy's scalars are not, since they compare as arrays do.
_KEYS = frozenset([type(None), bool, int, float, complex, str, Symbol, Designator, Statement])


class _Pairs(Key, frozenset[tuple[Any, Any]]):
    """A dictionary as a key."""

    __slots__ = ()

    def thawed(self) -> Any:
        return dict(in_order(self))


class Frozen(Key, Constant):
    """A hashable copy of an unhashable value. It equals only values of the same type."""

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = kept(value)

    def thawed(self) -> Any:
        return kept(self.value)

    def __eq__(self, other: object) -> bool:
        ours, theirs = self.value, other.value if isinstance(other, Frozen) else other
        if type(ours) is not type(theirs):
            return False
        if _is_collection(ours):
            return bool(frozen(ours) == frozen(theirs))
        try:
            return bool(ours == theirs)
        except ValueError:  # it holds arrays
            return bool(frozen(attributes_of(ours)) == frozen(attributes_of(theirs)))

    def __hash__(self) -> int:
        if _is_collection(self.value):
            return hash(frozen(self.value))
        declared = getattr(self.value, "__dataclass_fields__", {})
        fields = (fields_of(self.value) or {}).items()
        return hash(frozen([v for k, v in fields if k in declared and declared[k].compare]))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "value":
            raise AttributeError(name)
        return getattr(self.value, name)

    def __repr__(self) -> str:
        return show(self.value)


def _is_collection(value: object) -> bool:
    return isinstance(value, list | tuple | deque | Mapping | set | bytearray) or is_array(value)


def frozen(value: Any) -> Any:
    """The value in a form fit for a key, in which `[0 8]`, `#(0 8)` and such an array are one."""
    kind = type(value)
    if kind in _KEYS:
        return value
    if kind is list or kind is tuple:
        for item in value:
            if type(item) not in _KEYS:
                return tuple(map(frozen, value))
        return tuple(value)
    if kind is dict or isinstance(value, Mapping):
        return _Pairs([(key, frozen(item)) for key, item in value.items()])
    if is_array(value) or is_numpy_scalar(value):
        return frozen(plain(value))
    if is_constant(value):
        return value
    if isinstance(value, list | tuple | deque):
        return frozen(list(value))
    if isinstance(value, set | bytearray):
        return frozenset(value) if isinstance(value, set) else bytes(value)
    return hashable(value)


def hashable(value: object) -> Any:
    """A copy of the value if it can be a key, and else a `Frozen`. `thawed` is the inverse."""
    if type(value) in _KEYS:
        return value
    try:
        hash(value)
    except TypeError:
        return Frozen(value)
    return kept(value)


def thawed(value: object) -> Any:
    """A copy of the value that `hashable` was given."""
    return value.thawed() if isinstance(value, Key) else kept(value)


def is_whole(value: object) -> bool:
    """Whether it is a whole number, Python's or numpy's, and not a truth value."""
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


def sealed(value: object) -> Any:
    """A constant that holds a copy of the value, even of None. `unsealed` gives another copy."""
    return value if value is not None and is_constant(value) else Statement(_SEAL, value)


def unsealed(value: Any) -> Any:
    """A copy of the value that was `sealed`."""
    is_sealed = type(value) is Statement and value.head == _SEAL
    return kept(value.arguments[0]) if is_sealed else value


def in_order(items: Iterable[object]) -> list[Any]:
    """The items of a set in an order that is the same in every process."""
    return sorted(
        items, key=lambda item: (0, item) if type(item) in (int, float) else (1, show(item))
    )


def show(value: Any, depth: int = 8) -> str:
    """A value as Hy would write it."""
    if depth == 0:
        return "…"
    if type(value) not in _KEYS:
        value = plain(value)
    if isinstance(value, list | tuple):
        return f"[{' '.join(show(item, depth - 1) for item in value)}]"
    if isinstance(value, set | frozenset):
        return f"#{{{show(in_order(value), depth)[1:-1]}}}"
    if isinstance(value, dict):
        return f"{{{show([part for pair in value.items() for part in pair], depth)[1:-1]}}}"
    if isinstance(value, Instance):
        fields = value.fields.items()
        words = [f":{name.replace('_', '-')} {show(part, depth - 1)}" for name, part in fields]
        return f"({' '.join([value.kind, *words])})"
    is_literal = isinstance(value, str | float) and not isinstance(value, Member)
    return text(value) if is_literal else repr(value)
