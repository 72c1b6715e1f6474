"""Statics: the values that code keeps outside any task.

They are a file's top-level values, a class's attributes, and a function's defaults, attributes
and closed-over variables. Compiled code finds them by name in one place, so a copy of a run
cannot simply hold its own. It puts its own in that place while it runs, and takes them out again.
"""

from __future__ import annotations

import sys
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property
from types import BuiltinFunctionType, CellType, FunctionType, ModuleType
from typing import Any, TypeAlias

from xfrm.content import is_shipped, is_users_module
from xfrm.copying.pickling import Copier, SharedTable, is_immutable, loads
from xfrm.copying.uncopied import Uncopied
from xfrm.plan.reading import deep_stack
from xfrm.world.stray import RandomGenerator

# The names that lead from a module to something in it. They are the same in every process.
Address: TypeAlias = tuple[str, ...]
StaticValues: TypeAlias = dict[Address, dict[str, Any]]  # by holder, and then by name

_MARKS = {"action", "sensor", "drives"}  # what xfrm's decorators put on a function
_ABSENT = object()


class _Holder:
    """Keeps values by name. Code and constants do not count while they stay as they were loaded."""

    def __init__(self, owner: Any, constants: Container[str] = ()) -> None:
        self.owner = owner
        contents = self.contents()
        self.definitions = {
            name: value
            for name, value in contents.items()
            if name in constants or _is_code(value) or is_immutable(value)
        }
        self._when_empty = None if self._values_in(contents) else dict(contents)

    def contents(self) -> Mapping[str, Any]:
        contents: Mapping[str, Any] = vars(self.owner)
        return contents

    def put(self, name: str, value: object) -> None:
        if value is _ABSENT:
            delattr(self.owner, name)
        else:
            setattr(self.owner, name, value)

    def is_bare(self) -> bool:
        """A quick test that it has no values. It may err toward False."""
        return False

    def values(self) -> dict[str, Any]:
        contents = self.contents()
        try:  # most holders stay empty, which one comparison shows
            if contents == self._when_empty:
                return {}
        except ValueError:  # an array has taken a definition's place
            pass
        return self._values_in(contents)

    def exchange(self, values: Mapping[str, object]) -> dict[str, Any]:
        """Hold these values and no others. The result is what it held before."""
        before = self.values()
        for name in before:
            if name not in values:
                self.put(name, self.definitions.get(name, _ABSENT))
        for name, value in values.items():
            if before.get(name, _ABSENT) is not value:
                self.put(name, value)
        return before

    def _values_in(self, contents: Mapping[str, object]) -> dict[str, Any]:
        return {
            name: value
            for name, value in contents.items()
            if self.definitions.get(name, _ABSENT) is not value
            and not name.startswith(("__", "_hy_", "_abc_", "@"))
            and type(value) is not ModuleType
        }


class _FunctionHolder(_Holder):
    """Besides a function's attributes, it holds its defaults and its closed-over variables."""

    def contents(self) -> Mapping[str, Any]:
        function = self.owner
        contents = {name: v for name, v in vars(function).items() if name not in _MARKS}
        if function.__defaults__:
            contents["the defaults"] = function.__defaults__
        if function.__kwdefaults__:
            contents["the keywords' defaults"] = function.__kwdefaults__
        for name, cell in self.cells.items():
            with suppress(ValueError):  # the variable has no value yet
                contents[name] = cell.cell_contents
        return contents

    def is_bare(self) -> bool:
        function = self.owner
        has_more = function.__defaults__ or function.__kwdefaults__ or function.__closure__
        return not has_more and vars(function).keys() <= _MARKS

    @cached_property
    def cells(self) -> dict[str, CellType]:
        names = (f"the variable {name}" for name in self.owner.__code__.co_freevars)
        return dict(zip(names, self.owner.__closure__ or (), strict=True))

    def put(self, name: str, value: object) -> None:
        if name not in self.cells:
            super().put(_FUNCTION_FIELDS.get(name, name), value)
        elif value is _ABSENT:
            del self.cells[name].cell_contents
        else:
            self.cells[name].cell_contents = value


_FUNCTION_FIELDS = {"the defaults": "__defaults__", "the keywords' defaults": "__kwdefaults__"}


class Statics:
    """Where some modules keep values, and the user's own modules that those import.

    It must be made as soon as the modules are loaded, since it takes the functions and classes
    that it finds for definitions. Every copy of a run shares those.
    """

    def __init__(self, roots: Mapping[str, ModuleType], constants: Container[str] = ()) -> None:
        """`constants` names attributes of classes that are known never to change."""
        self._constants = constants
        self.definitions: dict[Address, Any] = {}
        self.addresses: dict[int, Address] = {}  # of the definitions, by their identity
        self._holders: dict[Address, _Holder] = {}
        self._cells: set[int] = set()
        self._roots = {module.__name__: module for module in roots.values()}

        unvisited: list[tuple[Address, object]] = [((name,), each) for name, each in roots.items()]
        for address, definition in unvisited:
            if id(definition) not in self.addresses:
                self.definitions[address], self.addresses[id(definition)] = definition, address
                parts = self._visit(address, definition)
                unvisited += [((*address, name), part) for name, part in parts]

    def values(self) -> StaticValues:
        """The values themselves, as they now are. Holders that have none are left out."""
        held = ((address, holder.values()) for address, holder in self._holders.items())
        return {address: values for address, values in held if values}

    def exchange(self, values: StaticValues) -> StaticValues:
        """Put these values in place of the present ones, and give those back."""
        before = {}
        for address, holder in self._holders.items():
            if address not in values and holder.is_bare():
                continue
            if held := holder.exchange(values.get(address, {})):
                before[address] = held
        return before

    def _visit(self, address: Address, definition: object) -> Iterator[tuple[str, object]]:
        """Note the definition as a holder if it is the user's, and give what it leads to."""
        holder = self._holder_for(definition)
        if holder is not None:
            self._holders[address] = holder
            yield from ((name, v) for name, v in holder.definitions.items() if _is_code(v))
        if isinstance(holder, _FunctionHolder):
            yield from ((f"cell of {name}", cell) for name, cell in holder.cells.items())
        if isinstance(definition, FunctionType | type):
            home = sys.modules.get(definition.__module__)
            if home is not None and self._is_own(home):
                yield "__module__", home
        for name in ("__wrapped__", "__func__", "fget", "fset"):
            if not isinstance(definition, ModuleType | type):
                inner = getattr(definition, name, None)
                yield from [(name, inner)] if isinstance(inner, FunctionType) else []

    def _holder_for(self, definition: object) -> _Holder | None:
        if isinstance(definition, ModuleType):
            return _Holder(definition) if self._is_own(definition) else None
        if isinstance(definition, type):
            name = definition.__module__
            is_own = self._is_own(self._roots.get(name) or sys.modules.get(name))
            is_open = is_own and not issubclass(definition, Enum)
            return _Holder(definition, self._constants) if is_open else None
        if isinstance(definition, FunctionType) and self._is_own_function(definition):
            holder = _FunctionHolder(definition)
            # Two closures may share a variable, which must then be exchanged only once.
            holder.cells = {n: c for n, c in holder.cells.items() if id(c) not in self._cells}
            self._cells.update(map(id, holder.cells.values()))
            return holder
        return None

    def _is_own_function(self, function: FunctionType) -> bool:
        name = function.__globals__.get("__name__", "")
        home = self._roots.get(name) or sys.modules.get(name)
        file = function.__code__.co_filename  # a dataclass's own methods have none
        return self._is_own(home) and file != "<string>" and not is_shipped(file)

    def _is_own(self, module: ModuleType | None) -> bool:
        return module is not None and (module.__name__ in self._roots or is_users_module(module))


class Saved:
    """A copy of some statics as they were when it was made.

    Files and sockets among them are shared with the original, since only running the code again
    could make new ones. `more` is copied along with them.
    """

    def __init__(self, statics: Statics, more: object = None) -> None:
        self.statics, self._more = statics, more
        self._table = SharedTable()
        self._data, self.uncopied = self._written()

    def load(self) -> tuple[StaticValues, Any, list[RandomGenerator]]:
        """New copies of the values and of `more`, and the random generators among them."""
        return loads(self._data, self._table.objects)  # type: ignore[no-any-return]

    def is_current(self) -> bool:
        """Whether the statics are still as they were. Of a generator, one cannot tell."""
        return not self.uncopied and self._written()[0] == self._data

    def _written(self) -> tuple[bytes, dict[int, Uncopied]]:
        copier = Copier(self._table, self.statics.addresses, lenient=True)
        with deep_stack():
            data = copier.dumps((self.statics.values(), self._more, copier.generators))
        return data, copier.uncopied


class Pristine:
    """Undoes what runs do to some statics, but keeps what the program sets between runs.

    A program may set `World.SPEED = 2` between two runs. That must last, and a count that the first
    run kept in the same class must not.
    """

    def __init__(self, statics: Statics) -> None:
        self._statics, self._saved = statics, Saved(statics)
        self._table, self._has_run = SharedTable(), False
        self._seen: dict[tuple[Address, str], bytes] | None = self._fingerprints()

    def values(self) -> StaticValues:
        """New copies of the values as they were loaded, with the changes made between runs."""
        if self._seen is not None and (present := self._fingerprints()) != self._seen:
            values, actual = self._saved.load()[0], self._statics.values()
            for address, name in self._seen.keys() - present.keys():
                values.get(address, {}).pop(name, None)
            for (address, name), _ in present.items() - self._seen.items():
                values.setdefault(address, {})[name] = actual[address][name]
            with OwnStatics([(self._statics, values)]):
                self._saved, self._seen = Saved(self._statics), present
        return self._saved.load()[0]

    def restore(self) -> None:
        """Undo what runs have done."""
        if self._has_run:
            values = self.values()
            if not self._saved.is_current():
                self._statics.exchange(values)
            self._seen, self._has_run = self._fingerprints(), False

    def run_begins(self) -> None:
        """Changes from now on are a run's."""
        self.values()
        self._seen, self._has_run = None, True

    def run_ended(self) -> None:
        """Changes from now on are the owner's. The run's stay to be seen until `restore`."""
        self._seen = self._fingerprints()

    def _fingerprints(self) -> dict[tuple[Address, str], bytes]:
        with deep_stack():
            return {
                (address, name): Copier(self._table, self._statics.addresses, lenient=True).dumps(v)
                for address, values in self._statics.values().items()
                for name, v in values.items()
            }


class OwnStatics:
    """The statics of one copy of a run. Within `with`, they are the ones that code finds."""

    def __init__(self, parts: Iterable[tuple[Statics, StaticValues]]) -> None:
        self._parts = list(parts)
        self._depth = 0

    def __enter__(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._exchange()

    def __exit__(self, *error: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._exchange()

    def _exchange(self) -> None:
        """The order turns round each time, in case two parts have a holder in common."""
        self._parts = [(statics, statics.exchange(values)) for statics, values in self._parts]
        self._parts.reverse()


def _is_code(value: object) -> bool:
    """Whether it is code, such as a function, a class or a property, and not data."""
    if isinstance(value, BuiltinFunctionType):  # but `items.pop` stands for its list
        return isinstance(value.__self__, ModuleType | None)
    kind = type(value)
    is_descriptor = hasattr(kind, "__get__") and kind.__name__ not in ("method", "partial")
    return is_descriptor or isinstance(value, ModuleType | type)
