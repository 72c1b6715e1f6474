"""Users' values as data that needs none of their classes: for reports, Prolog and recordings."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Mapping
from enum import Enum
from types import SimpleNamespace
from typing import Any

from xfrm.plan.copies import Constant, fields_of, is_array, is_numpy_scalar, same


class Instance(Constant):
    """Stands for an instance of a dataclass, by the name of its class and its fields."""

    __slots__ = ("fields", "kind")

    def __init__(self, kind: str, fields: dict[str, Any]) -> None:
        self.kind, self.fields = kind, fields

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and same(self, other)

    def __hash__(self) -> int:
        simple = [part for part in self.fields.values() if isinstance(part, str | int)]
        return hash((self.kind, *simple))

    def __repr__(self) -> str:
        return f"{self.kind}({', '.join(f'{k}={v!r}' for k, v in self.fields.items())})"


class Member(Constant):
    """Stands for a member of an enum. Make one with `member`."""

    kind: str
    name: str
    value: Any

    def __eq__(self, other: object) -> bool:
        if isinstance(self, str | int | float):
            return bool(self.value == other)
        return isinstance(other, Member) and (self.kind, self.name) == (other.kind, other.name)

    def __hash__(self) -> int:
        return hash(self.value if isinstance(self, str | int | float) else self.name)

    def __repr__(self) -> str:
        return f"{self.kind}.{self.name}"


class _StrMember(Member, str):
    pass


class _IntMember(Member, int):
    pass


class _FloatMember(Member, float):
    pass


def member(kind: str, name: str, value: object, is_value: bool) -> Member:
    """If `is_value`, the member also is its string or number, as that of a `StrEnum` is."""
    mixed = {str: _StrMember, int: _IntMember, float: _FloatMember}.get(type(value))
    made: Member = mixed(value) if is_value and mixed else Member()
    made.kind, made.name, made.value = kind, name, value
    return made


class RecordedTuple(tuple[Any, ...]):
    """Stands for a named tuple."""

    kind: str
    _fields: tuple[str, ...]


def row(kind: str, fields: dict[str, Any]) -> RecordedTuple:
    """The stand-in for a named tuple of this class, with these fields."""
    made = RecordedTuple(fields.values())
    made.kind, made._fields = kind, tuple(fields)
    return made


class Key:
    """A base for the hashable forms of values that are not hashable themselves."""

    __slots__ = ()

    def thawed(self) -> Any:
        """A value like the one that this was made from."""
        raise NotImplementedError


def plain(value: Any) -> Any:
    """The outermost layer of a value in Python's own types, or as an `Instance` or a `Member`.

    An array becomes nested lists, and one of numpy's scalars a Python number. A value that has
    no such form is given back itself.
    """
    if isinstance(value, Key):
        return plain(value.thawed())
    if isinstance(value, Enum):
        name = value.name or str(value.value)  # an empty set of flags has none
        return member(type(value).__name__, name, value.value, isinstance(value, str | int | float))
    if is_array(value) or is_numpy_scalar(value):
        if value.dtype.kind == "f" and value.dtype.itemsize > 8:
            value = value.astype(float)
        return (value.astype(str) if value.dtype.kind in "mM" else value).tolist()
    if isinstance(value, deque):
        return list(value)
    if isinstance(value, Mapping) and not isinstance(value, dict):
        return dict(value)
    if isinstance(value, SimpleNamespace):
        return Instance(type(value).__name__, dict(vars(value)))
    if (fields := fields_of(value)) is not None:
        if dataclasses.is_dataclass(value):
            fields = {f.name: fields[f.name] for f in dataclasses.fields(value) if f.repr}
        return Instance(type(value).__name__, fields)
    return value
