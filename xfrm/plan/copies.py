"""Values that can be changed in place: telling them from constants, copying and comparing them.

An *entity* is an object that is compared by identity, such as a function, an open file or an
instance of a class without `__eq__`. A copy of one would not equal it, so it is never copied.
"""

from __future__ import annotations

import dataclasses
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from enum import Enum
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

from xfrm.plan.terms import Form, Symbol

MAX_RECORDED = 1000  # items in a variable, argument or result of which the record keeps a copy

# The types whose instances never change. `is_constant` adds others as it meets them.
ATOMS: set[type] = {type(None), bool, int, float, str, Symbol, Form}

_COLLECTIONS = (list, tuple, set, frozenset, deque)
_CONSTANT_MODULES = ("datetime", "decimal", "fractions", "pathlib", "uuid")


class Constant:
    """A base for classes whose instances are never changed once they are made."""

    __slots__ = ()


def is_array(value: object) -> bool:
    """Whether it is a numpy array. This does not import numpy: without it there are none."""
    return isinstance(value, getattr(sys.modules.get("numpy"), "ndarray", ()))


def is_numpy_scalar(value: object) -> bool:
    """Whether it is a number, truth value or string of one of numpy's own types."""
    return isinstance(value, getattr(sys.modules.get("numpy"), "generic", ()))


def is_entity(value: Any) -> bool:
    """Whether it is compared by identity."""
    kind: Any = type(value)
    return kind.__eq__ is object.__eq__ or kind is MethodType or kind is BuiltinMethodType


def fields_of(value: object) -> dict[str, Any] | None:
    """The fields of a dataclass, an attrs class or a msgspec struct; None for other values."""
    kind = type(value)
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    elif hasattr(kind, "__struct_fields__"):
        names = list(kind.__struct_fields__)
    elif hasattr(kind, "__attrs_attrs__"):
        names = [field.name for field in kind.__attrs_attrs__]
    else:
        return None
    return {name: getattr(value, name, None) for name in names}


def attributes_of(value: object) -> dict[str, Any]:
    """An object's fields, or else whatever it has in its `__dict__` and its slots."""
    if (fields := fields_of(value)) is not None:
        return fields
    return stored_in(value)


def stored_in(value: object) -> dict[str, Any]:
    """Whatever an object has in its `__dict__` and its slots."""
    state = object.__getstate__(value) if type(value).__module__ != "builtins" else None
    own, slots = state if type(state) is tuple else (state, None)
    return {**(own or {}), **(slots or {})}


def is_constant(value: Any) -> bool:
    """Whether neither the value nor anything in it can be changed in place."""
    kind = type(value)
    if kind in ATOMS:
        return True
    if kind is list or kind is dict:
        return False
    if kind is tuple or isinstance(value, tuple | frozenset):
        for item in value:  # noqa: SIM110 (at twice the speed of `all`)
            if type(item) not in ATOMS and not is_constant(item):
                return False
        return True
    if (
        isinstance(value, Constant | Enum | str | bytes | int | float | complex | range)
        or kind.__module__.lstrip("_").partition(".")[0] in _CONSTANT_MODULES
        or (is_numpy_scalar(value) and value.dtype.kind != "V")
    ):
        ATOMS.add(kind)
        return True
    options = getattr(kind, "__dataclass_params__", None) or getattr(kind, "__struct_config__", 0)
    return getattr(options, "frozen", False) and all(map(is_constant, parts_of(value)))


def parts_of(value: Any) -> Iterable[Any]:
    """The values that it holds directly."""
    if isinstance(value, _COLLECTIONS):
        return value
    if isinstance(value, Mapping):
        return [*value, *value.values()]
    if is_array(value):
        return value.flat if value.dtype == object else ()
    if isinstance(value, FunctionType):
        return [*(value.__closure__ or ()), *(value.__defaults__ or ())]
    if isinstance(value, MethodType | BuiltinMethodType):
        return [value.__self__]
    if isinstance(value, type | ModuleType):
        return ()
    try:
        is_cell = type(value).__name__ == "cell"
        return [value.cell_contents] if is_cell else attributes_of(value).values()
    except (TypeError, ValueError):  # an extension's type, or an empty cell
        return ()


def changeable_parts(
    value: object, enters: Callable[[object], bool] | None = None
) -> Iterator[Any]:
    """The value and all within it, each once, without the constants.

    What lies within an entity is left out, unless `enters` says yes to that entity.
    """
    seen, stack = {}, [value]
    while stack:
        part = stack.pop()
        if id(part) not in seen and not is_constant(part):
            seen[id(part)] = part
            yield part
            if not is_entity(part) or (enters is not None and enters(part)):
                stack += [inner for inner in parts_of(part) if type(inner) not in ATOMS]


def overlap(value: object, other: object) -> bool:
    """Whether a change in place to one could change the other, other than through an entity."""
    own = {id(part): part for part in map(_owner, changeable_parts(value)) if not is_entity(part)}
    return bool(own) and any(id(_owner(part)) in own for part in changeable_parts(other))


def _owner(part: Any) -> Any:
    """A slice of an array shares the memory of the whole."""
    return part.base if is_array(part) and part.base is not None else part


def kept(value: Any) -> Any:
    """The value as it is now, safe from later changes in place.

    Constants and entities are given back themselves, and so is what cannot be copied.
    """
    kind = type(value)
    if kind in ATOMS:
        return value
    if (kind is list or kind is tuple) and ATOMS.issuperset(map(type, value)):
        return value[:]
    try:
        return _copy(value, {})
    except RecursionError:
        return value


def _copy(value: Any, memo: dict[int, Any]) -> Any:
    """As `deepcopy`, with a shorter way for the commonest types."""
    kind = type(value)
    if kind in ATOMS:
        return value
    if id(value) in memo:
        return memo[id(value)]
    if kind is tuple:
        items = [item if type(item) in ATOMS else _copy(item, memo) for item in value]
        return value if all(a is b for a, b in zip(items, value, strict=True)) else tuple(items)
    if kind is list:
        items = memo[id(value)] = []
        items += [item if type(item) in ATOMS else _copy(item, memo) for item in value]
        return items
    if kind is dict:
        table = memo[id(value)] = value.copy()
        for key, item in table.items():
            if type(item) not in ATOMS:
                table[key] = _copy(item, memo)
        return table
    if is_entity(value) or is_constant(value):
        return value

    for part in filter(is_entity, changeable_parts(value)):
        memo.setdefault(id(part), part)
    try:
        return deepcopy(value, memo)
    except Exception:  # whatever its class raises to refuse
        return value


def noted(value: object) -> Any:
    """As `kept`, for a value that is only to be read or printed.

    An entity whose class defines its own `__repr__` is copied too, so that it goes on printing as
    it does now.
    """
    if is_constant(value):
        return value
    shown = [part for part in changeable_parts(value, _shows_attributes) if _shows_attributes(part)]
    if not shown:
        return kept(value)
    memo = {id(entity): object.__new__(type(entity)) for entity in shown}
    try:
        for entity in shown:
            for name, part in (getattr(entity, "__dict__", {}) | attributes_of(entity)).items():
                object.__setattr__(memo[id(entity)], name, _copy(part, memo))
        return _copy(value, memo)
    except RecursionError:
        return value


def _shows_attributes(value: Any) -> bool:
    """A copy of an object with a finaliser might close what the original still uses."""
    kind: Any = type(value)
    is_plain = kind.__new__ is object.__new__ and not hasattr(kind, "__del__")
    return is_plain and is_entity(value) and isinstance(kind.__repr__, FunctionType)


def recorded(value: Any) -> Any:
    """What the record keeps of a variable, an argument or a result: a copy.

    These are far too many to copy if they are large, so a large one is kept as its type's name.
    """
    kind = type(value)
    if kind in ATOMS:
        return value
    if kind is list and len(value) <= MAX_RECORDED and ATOMS.issuperset(map(type, value)):
        return value[:]
    if is_constant(value):
        return value
    size = 0
    for part in changeable_parts(value):
        if is_array(part):
            size += part.size // 10  # copied at a far higher speed
        else:
            size += len(part) if isinstance(part, (dict, *_COLLECTIONS)) else 1
        if size > MAX_RECORDED:
            return Symbol(f"<{kind.__name__}>")
    return kept(value)


def recorded_arguments(arguments: Any) -> Any:
    """`recorded` for a call's positional and keyword arguments. Constants give the same pair."""
    positional, named = arguments
    if not named and is_constant(positional):
        return arguments
    return tuple(map(recorded, positional)), {key: recorded(part) for key, part in named.items()}


def has_changed(copy: object, value: object) -> bool:
    """Whether a value has been changed in place since this copy of it was made."""
    if copy is value:
        return False
    if type(copy) in (list, dict, set):
        try:
            if copy == value:  # at many times the speed of `same`
                return False
        except (ValueError, TypeError, RecursionError):  # it holds an array, say
            pass
    return not same(copy, value)


def same(one: object, other: object) -> bool:
    """Whether two values have the same types and content. Unlike `==` it suits arrays and NaN."""
    try:
        return _same(one, other, set())
    except RecursionError:
        return False


def _same(one: Any, other: Any, met: set[tuple[int, int]]) -> bool:
    if one is other:
        return True
    kind = type(one)
    if kind is not type(other):
        return False
    if kind in ATOMS and not isinstance(one, Constant):
        return bool(one == other or (one != one and other != other))
    if is_array(one) and one.dtype != object:
        alike = one.shape == other.shape and one.dtype == other.dtype
        return bool(alike and one.tobytes() == other.tobytes())
    if isinstance(one, set | frozenset | bytearray) or is_entity(one):
        return bool(one == other)
    if hasattr(kind, "equals"):  # pandas' tables
        return bool(one.equals(other))
    if (id(one), id(other)) in met:  # they contain themselves
        return True
    met.add((id(one), id(other)))

    ours, theirs = _content(one), _content(other)
    if not ours and not theirs and not isinstance(one, (Mapping, *_COLLECTIONS)):
        try:
            return bool(one == other)
        except (TypeError, ValueError):
            return False
    if len(ours) != len(theirs):
        return False
    return all(a is b or _same(a, b, met) for a, b in zip(ours, theirs, strict=True))


def _content(value: object) -> list[Any]:
    if isinstance(value, Constant):  # without what it has only cached
        return [part for name, part in attributes_of(value).items() if name[0] != "_"]
    return list(parts_of(value))
