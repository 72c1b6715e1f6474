"""Purposes of draws, in a form that reads the same in every process.

A draw is a hash of its purpose's `repr`. That of a set depends on the process, that of a numpy
number on numpy's version, and that of a plain object on its address.
"""

import dataclasses
import re
from collections.abc import Mapping, Set
from enum import Enum
from typing import Any

from xfrm.plan.values import Statement

Purpose = tuple[object, ...]

_PLAIN = frozenset([str, int, float, bool, type(None), bytes, complex])
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_DOUBTFUL = re.compile(r"\{|\bnp\.|\barray\(| at 0x")
_DEEPEST = 20


@dataclasses.dataclass(frozen=True, slots=True)
class _Spelled:
    """Stands in a purpose for a value that was spelled this way."""

    text: str

    def __repr__(self) -> str:
        return self.text


def stable(purpose: Purpose, strict: bool = True) -> Purpose:
    """The purpose as a hashable, picklable tuple, with its own `repr` if that can be relied on.

    An object that only its address tells from others raises `TypeError`. If not `strict`, its
    class stands for it.
    """
    if _PLAIN.issuperset(map(type, purpose)):
        return purpose
    return tuple([p if type(p) in _PLAIN else _stable(p, strict, _DEEPEST) for p in purpose])


def _stable(value: Any, strict: bool, depth: int) -> object:
    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind.__module__ == "numpy" and hasattr(value, "tolist"):
        value = value.tolist()
        kind = type(value)
    if isinstance(value, str):
        return value
    if not depth:  # it may hold itself
        return _Spelled("…")
    if kind is tuple or kind is list:
        return tuple([_stable(item, strict, depth - 1) for item in value])
    if isinstance(value, Set | Mapping):
        members = value.items() if isinstance(value, Mapping) else value
        items = sorted([_stable(item, strict, depth - 1) for item in members], key=_rank)
        return _Spelled(f"frozenset({{{', '.join(map(repr, items))}}})" if items else "frozenset()")
    return value if kind in _PLAIN else _spelled(value, strict, depth)


def _rank(item: object) -> tuple[float, str]:
    return item if isinstance(item, int) else 0, repr(item)


def _spelled(value: object, strict: bool, depth: int) -> _Spelled:
    text, name = repr(value), type(value).__name__
    if not _DOUBTFUL.search(text):
        return _Spelled(text)
    if isinstance(value, Enum):
        return _Spelled(f"{name}.{value.name}")

    if text != object.__repr__(value) and (fields := _fields(value)):
        steady = _stable(fields, strict, depth - 1)
        if repr(steady) != repr(fields):
            return _Spelled(f"{name}{steady}")
    if not _ADDRESS.search(text):
        return _Spelled(text)
    if strict:
        raise TypeError(
            f"a {name} cannot be the purpose of a draw, since only its address tells it from "
            "others; give its name or number"
        )
    return _Spelled(name)


def _fields(value: object) -> Purpose:
    """What a record of any kind holds."""
    if isinstance(value, Statement):
        return value.head, value.arguments, *value.options.items()
    if isinstance(value, tuple | list):
        return tuple(value)
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.repr]
    else:
        names = getattr(value, "__struct_fields__", None) or list(getattr(value, "__dict__", ()))
    return tuple([getattr(value, name) for name in names])
