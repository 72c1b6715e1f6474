"""Deep copies that are made once and loaded many times.

`copy.deepcopy` would share closures and bound methods, cut arrays loose from their views, and
take ten times as long. A copy here is a pickle, in which whatever never changes is an index
into a table of shared objects.
"""

from __future__ import annotations

import copyreg
import gc
import io
import pickle
import re
import struct
import sys
import threading
from collections.abc import Callable, Container, Mapping
from copy import deepcopy
from dataclasses import dataclass
from enum import Enum
from functools import cache
from types import (
    BuiltinFunctionType,
    CellType,
    CodeType,
    FunctionType,
    GeneratorType,
    MappingProxyType,
    MethodType,
    MethodWrapperType,
    ModuleType,
)
from typing import Any, TypeAlias

from msgspec import Struct

from xfrm.content import is_users_module
from xfrm.copying.uncopied import Uncopied
from xfrm.plan.terms import Form, Keyword, Symbol, Verbatim
from xfrm.plan.values import Statement
from xfrm.world.stray import RandomGenerator, generator_types

PROTOCOL = 5

Reduction: TypeAlias = tuple[object, ...]  # how pickle is to make an object again

_CONSTANT = (
    *(type, ModuleType, CodeType, Enum, re.Pattern, re.Match, struct.Struct),
    *(Symbol, Keyword, Verbatim, Form, Uncopied),
)
_ATOMS = frozenset([str, int, float, bool, bytes, type(None)])
_VIEWS = {type({}.keys()): "keys", type({}.values()): "values", type({}.items()): "items"}
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}


@dataclass(frozen=True, slots=True, eq=False)
class Code:
    """What the closures made from one piece of text have in common."""

    code: CodeType
    globals: dict[str, Any]


class SharedTable:
    """The objects that copies share. Each keeps its index, so later copies can add to it."""

    def __init__(self) -> None:
        self.objects: list[Any] = []
        self._indices: dict[object, int] = {}

    def index(self, value: object, key: object = None) -> int:
        """The value's place. One that is known by a `key` must keep that key's objects alive."""
        index = self._indices.setdefault(id(value) if key is None else key, len(self.objects))
        if index == len(self.objects):
            self.objects.append(value)
        return index


class Copier(pickle.Pickler):
    """Writes one copy.

    It shares the `definitions`, which are given by identity, and instances of the classes in
    `constant`. `instead` says, by identity, how to make objects that are not to be copied as
    they are. With `lenient`, a file or a socket is shared, and not replaced by an `Uncopied`.
    """

    def __init__(
        self,
        table: SharedTable,
        definitions: Container[int] = (),
        constant: tuple[type, ...] = (),
        instead: Mapping[int, Reduction] | None = None,
        lenient: bool = False,
    ) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer, PROTOCOL)
        self.table = table
        self.uncopied: dict[int, Uncopied] = {}  # by the identity of what each stands in for
        self.generators: list[RandomGenerator] = []  # in the order they were met
        self._definitions, self._constant = definitions, (*constant, *_CONSTANT)
        self._instead, self._lenient = instead or {}, lenient

    def dumps(self, value: object) -> bytes:
        """The value's bytes. What an earlier call wrote is only referred to."""
        self._buffer.seek(0)
        self._buffer.truncate()
        self.dump(value)
        return self._buffer.getvalue()

    def reducer_override(self, value: object) -> Any:
        """Pickle calls this for all but the plainest values and containers."""
        if value is shared or value is given:
            return NotImplemented
        if id(value) in self._instead:
            return self._instead[id(value)]
        if isinstance(value, self._constant) or id(value) in self._definitions:
            return self.share(value)
        return self.reduce(value)

    def share(self, value: object) -> Reduction:
        """How to refer to an object that never changes."""
        return shared, (self.table.index(value),)

    def reduce(self, value: Any) -> Reduction:
        """How to copy an object, or to share it if that turns out to be right."""
        kind = type(value)
        if kind is FunctionType:
            return self.share(value) if is_importable(value) else self._closure(value)
        if kind in _SPECIAL:
            return _SPECIAL[kind](value) or self.share(value)
        if kind is GeneratorType and value.gi_frame is None:
            return iter, ((),)
        if is_immutable(value) or name_in_library(value) is not None:
            return self.share(value)
        if (numpy := sys.modules.get("numpy")) and isinstance(value, numpy.ndarray):
            return _array(value, numpy)
        if hasattr(kind, "__deepcopy__") and _copies_as_itself(value):
            return self.share(value)
        if isinstance(value, generator_types()):
            self.generators.append(value)
        return self.taken_apart(value)

    def taken_apart(self, value: object) -> Reduction:
        """How the object's own class says to make it again."""
        kind = type(value)
        try:
            reducer = copyreg.dispatch_table.get(kind)
            reduction: Any = reducer(value) if reducer else value.__reduce_ex__(PROTOCOL)
        except Exception:
            return self.unpicklable(value)
        if isinstance(reduction, str):  # it is a module's global, as a cached function is
            return self.share_global(value, reduction)
        if isinstance(value, BaseException) and _reduces_like_any_exception(kind):
            return _exception, (kind, value.args), vars(value)
        return reduction  # type: ignore[no-any-return]

    def share_global(self, value: object, name: str) -> Reduction:
        """How to refer to an object that goes by this name in its module."""
        return self.share(value)

    def unpicklable(self, value: object) -> Reduction:
        """Some classes written in C can only be deep-copied. Other objects get a stand-in."""
        if hasattr(type(value), "__deepcopy__") and (copied := _deep_copy(value)) is not None:
            return deepcopy, (self.reference(copied),)
        uncopied = Uncopied(value)
        if self._lenient and uncopied.is_resource:
            return self.share(value)
        self.uncopied[id(value)] = uncopied
        return stand_in(uncopied)

    def reference(self, value: object, key: object = None) -> object:
        """What to pickle in the value's place to have it shared, whatever it is."""
        return _Reference(self.table.index(value, key))

    def _closure(self, function: FunctionType) -> Reduction:
        parts = function.__code__, function.__globals__
        code = self.reference(Code(*parts), key=tuple(map(id, parts)))
        state = {name: getattr(function, name) for name in _FUNCTION_STATE}
        return _function, (code, function.__closure__), state, None, None, _set_attributes


@dataclass(slots=True)
class _Reference:
    index: int


def shared(index: int) -> object:
    """Stands in a copy's bytes for a look-up in its table."""
    raise NotImplementedError


def given(name: str) -> object:
    """Stands in a copy's bytes for something that is handed to `loads`."""
    raise NotImplementedError


def stand_in(uncopied: Uncopied) -> Reduction:
    """How to have a copy hold `uncopied` in an object's place."""
    return _same, (uncopied,)


class Loader(pickle.Unpickler):
    """Reads what a `Copier` wrote. `lookups` has the functions behind `shared` and `given`."""

    def __init__(self, file: io.BytesIO, lookups: Mapping[str, Callable[..., object]]) -> None:
        super().__init__(file)
        self._lookups = lookups

    def find_class(self, module: str, name: str) -> Any:
        """By the name alone, so that stored copies do not depend on where xfrm keeps it."""
        is_lookup = module.startswith("xfrm.") and name in self._lookups
        return self._lookups[name] if is_lookup else super().find_class(module, name)


def loads(data: bytes, objects: list[Any], **given: object) -> Any:
    """A new copy, with these objects as its table."""
    lookups = {"shared": objects.__getitem__, "given": given.__getitem__}
    return Loader(io.BytesIO(data), lookups).load()  # type: ignore[arg-type]


# What never changes.


def is_immutable(value: Any) -> bool:
    """Whether it is a statement, a table or a tuple, and all within it is as unchanging."""
    kind = type(value)
    if kind in _ATOMS or isinstance(value, _CONSTANT):
        return True
    if kind is tuple or kind is frozenset:
        return all(map(is_immutable, value))
    if kind is Statement:
        return is_immutable(value.arguments) and all(map(is_immutable, value.options.values()))
    if isinstance(value, Struct) and value.__struct_config__.frozen:
        return all(is_immutable(getattr(value, name)) for name in value.__struct_fields__)
    return False


def is_importable(value: FunctionType | type) -> bool:
    """Whether a function or a class is found under its own name in its own module."""
    found: object = sys.modules.get(value.__module__)
    for name in value.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is value or getattr(found, "__func__", None) is value


def name_in_library(value: object) -> tuple[str, str] | None:
    """The module and the name of an object such as `os.environ`, of which there is only one."""
    for name in ("stdout", "stderr", "stdin", "__stdout__", "__stderr__"):
        if value is getattr(sys, name):
            return "sys", name
    return _instances_in_library(type(value)).get(id(value))  # type: ignore[arg-type]


@cache
def _instances_in_library(kind: type) -> dict[int, tuple[str, str]]:
    home = sys.modules.get(kind.__module__)
    if home is None or home.__name__ == "__main__" or is_users_module(home):
        return {}
    names = list(vars(home).items())
    return {id(value): (home.__name__, name) for name, value in names if type(value) is kind}


def _copies_as_itself(value: object) -> bool:
    """This is how a class says that its instances never change."""
    return _deep_copy(value) is value


def _deep_copy(value: object) -> object:
    try:
        return deepcopy(value)
    except Exception:
        return None


def _reduces_like_any_exception(kind: type) -> bool:
    return next(base for base in kind.__mro__ if "__reduce__" in vars(base)) is BaseException


# What pickle cannot take apart by itself. Stored copies name the functions that make them again.

_FUNCTION_STATE = ("__name__", "__defaults__", "__kwdefaults__", "__dict__")


def _same(value: object) -> object:
    return value


def _function(code: Code, cells: tuple[CellType, ...] | None) -> FunctionType:
    return FunctionType(code.code, code.globals, closure=cells)


def _cell() -> CellType:
    return CellType()


def _set_attributes(owner: object, attributes: dict[str, object]) -> None:
    for name, value in attributes.items():
        setattr(owner, name, value)


def _method(function: Callable[..., object], owner: object) -> MethodType:
    return MethodType(function, owner)


def _bound(owner: object, name: str) -> object:
    return owner if type(owner) is Uncopied else getattr(owner, name)


def _dict_view(mapping: dict[object, object], name: str) -> object:
    return getattr(mapping, name)()


def _read_only(mapping: dict[object, object]) -> Mapping[object, object]:
    return MappingProxyType(mapping)


def _exception(kind: type[BaseException], arguments: tuple[object, ...]) -> BaseException:
    """Without `__init__`, whose parameters are often not the exception's arguments."""
    return kind.__new__(kind, *arguments)


def _array_view(base: object, shape: object, dtype: object, offset: int, strides: object) -> object:
    return sys.modules["numpy"].ndarray(shape, dtype, base, offset, strides)


def _array(array: Any, numpy: ModuleType) -> Reduction:
    """A view stays a view, so that a change through it still reaches its base."""
    base = array.base
    is_view = type(array) is numpy.ndarray and isinstance(base, numpy.ndarray)
    if not is_view or not base.flags.forc or base.dtype.hasobject or not array.size:
        return array.__reduce__()  # type: ignore[no-any-return]
    offset = array.__array_interface__["data"][0] - base.__array_interface__["data"][0]
    return _array_view, (base, array.shape, array.dtype, offset, array.strides)


def _reduce_cell(cell: CellType) -> Reduction:
    try:
        return _cell, (), {"cell_contents": cell.cell_contents}, None, None, _set_attributes
    except ValueError:  # the variable has no value yet
        return _cell, ()


def _reduce_builtin(method: BuiltinFunctionType | MethodWrapperType) -> Reduction | None:
    is_bound = not isinstance(method.__self__, ModuleType | type | None)
    return (_bound, (method.__self__, method.__name__)) if is_bound else None


_SPECIAL: dict[type, Callable[[Any], Reduction | None]] = {
    _Reference: lambda reference: (shared, (reference.index,)),
    CellType: _reduce_cell,
    MethodType: lambda method: (_method, (method.__func__, method.__self__)),
    BuiltinFunctionType: _reduce_builtin,
    MethodWrapperType: _reduce_builtin,
    MappingProxyType: lambda proxy: (_read_only, (gc.get_referents(proxy)[0],)),
    **dict.fromkeys(_VIEWS, lambda v: (_dict_view, (gc.get_referents(v)[0], _VIEWS[type(v)]))),
    **dict.fromkeys(_LOCKS, lambda lock: (_LOCKS[type(lock)], ())),
}
