"""What a test may read besides facts and plan variables, judged by the names in its code.

Reads of facts are traced as they happen. Reads of Python's own objects cannot be, so a test that
may make one is evaluated again whenever something may have been changed in place.
"""

import dis
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice, pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from xfrm.expressions.compiling import Expression
from xfrm.plan.copies import changeable_parts, is_constant, parts_of
from xfrm.plan.values import IT
from xfrm.world.world import World

# What every world has. Of these only the facts change, and they are traced.
COMMON_ATTRIBUTES = {
    *("setup", "rates", "model", "luck", "truth", "beliefs", "events", "news"),
    *("learner", "viewpoint", "states", "descriptions", "bookkeeping", "job", "Setup"),
    *("Rates", "_timeline"),
}
_REFLECTION = frozenset(["getattr", "hasattr", "vars"])
_NAMING = frozenset(["Failure", "know", "happen", "observe", "tally", "truth", "beliefs"])
_STORES = frozenset([dis.opmap["STORE_GLOBAL"], dis.opmap["STORE_ATTR"]])
_CONSTANT_MODULES = frozenset(["math", "cmath", "operator", "itertools", "numpy"])
_AT_HAND = 200  # objects that are looked at for each other thread


class Dependencies(NamedTuple):
    """What one test's code, and all that it calls, refers to."""

    on_plan: bool  # a top-level value, class or module of a plan file
    on_world: bool  # a changeable value of the world's class or module
    attributes: frozenset[str]  # names that may be attributes of the world

    def read_attributes_of(self, world: World) -> bool:
        """Whether the test's sensors may read some of the world's own Python state."""
        if self.on_world:
            return True
        own = vars(world)
        return any(
            own[name] is not getattr(world.setup, name, own)
            for name in self.attributes & own.keys()
        )


@lru_cache(maxsize=4096)
def dependencies(test: Expression, world: Any) -> Dependencies:
    """For a test in a world of this class. It errs on the side of too many."""
    on_plan, sensors = False, []
    for _, value in _referred(each.evaluate for each in (test, *test.parts)):
        if isinstance(value, FunctionType):
            sensors += [part for part in _enclosed(value) if hasattr(part, "sensor")]
            on_plan = on_plan or (not _is_own(value) and bool(_enclosed(value) or vars(value)))
        elif value is not IT and getattr(value, "__name__", "") not in _CONSTANT_MODULES:
            on_plan = True  # even a number, which a function may replace

    on_world, names = False, set[str]()
    while sensors:
        found, sensors = list(_referred(sensors, through_wrappers=True)), []
        on_world = on_world or any(_is_state(v) or name in _assigned(world) for name, v in found)
        functions = [value for _, value in found if isinstance(value, FunctionType)]
        on_world = on_world or any(_reflects(function.__code__) for function in functions)
        for name in {n for f in functions for n in _names(f.__code__)} - names - COMMON_ATTRIBUTES:
            names.add(name)
            if (method := _method(world, name)) is not None:
                sensors.append(method)
            elif hasattr(world, name) and not hasattr(object, name):
                on_world = on_world or _is_state(getattr(world, name)) or name in _assigned(world)
    return Dependencies(on_plan, on_world, frozenset(names))


def _method(world: type[World], name: str) -> FunctionType | None:
    member = getattr(world, name, None)
    member = member.func if isinstance(member, cached_property) else member
    member = member.fget if isinstance(member, property) else member
    member = getattr(member, "__func__", member)
    return member if isinstance(member, FunctionType) else None


@lru_cache(maxsize=1024)
def names_in(world: Any, method: Any) -> frozenset[object]:
    """The names and the constants in a world's method, and in all of the user's that it calls."""
    names: set[object] = set()
    methods = [method]
    while methods:
        functions = [f for _, f in _referred(methods, True) if isinstance(f, FunctionType)]
        codes = [code for each in functions if not _is_own(each) for code in _codes(each.__code__)]
        constants = [each for code in codes for each in (*code.co_names, *code.co_consts)]
        flat = {part for each in constants for part in (each if type(each) is tuple else [each])}
        new = {each for each in flat if isinstance(each, str)} - names
        names |= new
        methods = list(filter(None, (_method(world, name) for name in new)))
    return frozenset(names)


def values_in(world: Any, method: Any) -> list[object]:
    """The literals, globals and class attributes that a world's method and its helpers use."""
    names = sorted(map(str, names_in(world, method)))
    methods = filter(None, (_method(world, name) for name in names))
    referred = [value for _, value in _referred([method, *methods], True)]
    functions = [f for f in referred if isinstance(f, FunctionType) and not _is_own(f)]
    literals = [c for f in functions for code in _codes(f.__code__) for c in _literals(code)]
    own = (name for name in names if name not in COMMON_ATTRIBUTES and not hasattr(World, name))
    return [*literals, *referred, *(getattr(world, name, None) for name in own)]


def _literals(code: CodeType) -> Iterator[object]:
    """Without the names that the code gives to its failures, facts and events."""
    steps = [each for each in dis.get_instructions(code) if each.opname != "PUSH_NULL"]
    for before, step in pairwise(steps):
        if step.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and str(before.argval) not in _NAMING:
            yield step.argval


def code_of(world: type[World]) -> list[CodeType]:
    """The code of the methods that a world adds to xfrm's own, and of what they call."""
    methods = filter(None, (_method(world, name) for name in dir(world)))
    functions = [f for _, f in _referred(methods, True) if isinstance(f, FunctionType)]
    return [code for each in functions if not _is_own(each) for code in _codes(each.__code__)]


@lru_cache(maxsize=64)
def _assigned(world: type[World]) -> frozenset[str]:
    """The globals and attributes that the world's methods, and what they call, assign."""
    return frozenset(
        each.argval
        for code in code_of(world)
        if not _STORES.isdisjoint(code.co_code[::2])
        for each in dis.get_instructions(code)
        if each.opcode in _STORES
    )


def _reflects(code: CodeType) -> bool:
    """Whether it reads attributes that it does not name, as `getattr(self, name)` does."""
    for inner in _codes(code):
        steps = list(dis.get_instructions(inner)) if _REFLECTION & {*inner.co_names} else []
        for call, _, after in zip(steps, steps[1:], steps[2:], strict=False):
            is_reflection = call.opname == "LOAD_GLOBAL" and call.argval in _REFLECTION
            if is_reflection and after.opname != "LOAD_ATTR":  # or else it looks into that one
                return True
    return "__dict__" in _names(code)


def _is_state(value: Any) -> bool:
    """Whether it is data that can be changed in place."""
    return not (is_constant(value) or callable(value) or isinstance(value, ModuleType))


def _is_own(value: Any) -> bool:
    """Whether a function or a class is part of xfrm."""
    return str(value.__module__).startswith("xfrm.")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _codes(inner)


def _names(code: CodeType) -> set[str]:
    """The globals and the attributes that it uses."""
    return {name for inner in _codes(code) for name in inner.co_names}


def _enclosed(function: FunctionType) -> list[Any]:
    """The values of its closure and its defaults, other than constants."""
    values = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is empty
            values.append(cell.cell_contents)
    return [value for value in values if not is_constant(value)]


def _referred(
    functions: Iterable[Any], through_wrappers: bool = False
) -> Iterator[tuple[str, Any]]:
    """The functions, the globals that they name, and what they name in modules and classes among
    those; and so on for the functions found. Each comes with its name, if it was found by one."""
    seen, stack = set(), [("", function) for function in functions]
    while stack:
        name, value = stack.pop()
        if (name, id(value)) in seen:
            continue
        seen.add((name, id(value)))
        yield name, value
        if not isinstance(value, FunctionType) or _is_installed(value):
            continue
        names = {name for name in _names(value.__code__) if not name.startswith("__")}
        homes: list[Mapping[str, Any]] = [] if _is_own(value) else [value.__globals__]
        for home in homes:
            found = [(name, home[name]) for name in names if name in home]
            stack += found
            inner = [vars(each) for _, each in found if isinstance(each, ModuleType | type)]
            homes += inner if home is value.__globals__ else ()
        stack += [("", part) for part in _enclosed(value) if through_wrappers]


def _is_installed(function: FunctionType) -> bool:
    """Whether it belongs to Python or to another library, whose own state is of no interest."""
    package = str(function.__module__).partition(".")[0]
    is_library = (
        "site-packages" in function.__code__.co_filename or package in sys.stdlib_module_names
    )
    return is_library and not package.startswith(("xfrm", "_xfrm"))


def objects_in(values: Iterable[Any]) -> set[int]:
    """The identities of the changeable objects that these values lead to, outside xfrm's own."""

    def is_users(value: Any) -> bool:
        return not _is_own(type(value))

    found = list(changeable_parts(list(values), is_users))[1:]
    functions = [part for part in found if isinstance(part, FunctionType)]
    named = [value for _, value in _referred(functions) if _is_state(value)]
    found += list(changeable_parts(named, is_users))[1:]
    return {id(part) for part in found if _is_state(part) and is_users(part)}


def objects_of_other_threads() -> set[int]:
    """Those that the process's other threads have at hand."""
    found: set[int] = set()
    for thread, innermost in sys._current_frames().items():
        values: list[Any] = []
        frame = innermost if thread != threading.get_ident() else None
        while frame is not None:
            values += frame.f_locals.values() if frame.f_locals is not frame.f_globals else ()
            frame = frame.f_back
        with suppress(RuntimeError):  # the thread has changed one meanwhile
            found |= _nearest_objects(values)
    return found


def _nearest_objects(values: list[Any]) -> set[int]:
    """Breadth first, and no more than `_AT_HAND`: a notebook's threads lead to everything."""
    found: dict[int, Any] = {}
    unvisited = deque(values)
    while unvisited and len(found) < _AT_HAND:
        value = unvisited.popleft()
        if id(value) in found or is_constant(value) or _is_own(type(value)):
            continue
        found[id(value)] = value
        unvisited += islice(parts_of(value), _AT_HAND)
        if isinstance(value, FunctionType):
            unvisited += [named for _, named in _referred([value]) if _is_state(named)]
    return {identity for identity, value in found.items() if _is_state(value)}
