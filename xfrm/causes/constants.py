"""Values that a world's own code and set-up hold, and that a plan may therefore have meant."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import is_dataclass
from functools import lru_cache
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict

from xfrm.causes.laboratory import Laboratory
from xfrm.expressions.dependencies import values_in
from xfrm.language.acting import Act
from xfrm.runtime.task import Task
from xfrm.world.actions import actions_of

_DEEPEST, _WIDEST = 3, 60  # of a table that is searched: levels, and entries in each
_LONGEST = 40  # characters of a name; a longer string is a docstring or a message


def constants_of(lab: Laboratory, task: Task) -> list[Any]:
    """The names and numbers in the code of an action, without those of its facts and failures."""
    if not isinstance(task.step, Act):
        return []
    world = lab.record.world
    kind: Any = lab.program.library.world
    taken: set[object] = {*world.truth.predicates(), *world.beliefs.predicates()}
    taken |= {place.name for place in lab.trace.conduct[task.number].reads}
    taken |= {getattr(task.value, "kind", None), *getattr(task.value, "details", ())}
    found = _constants(kind, task.step.action.effect)
    return [each for each in found if each not in taken]


@lru_cache(maxsize=1024)
def _constants(world: Any, method: Any) -> list[Any]:
    # The code's own tuples are names of keywords as often as they are values.
    values = [each for group in _groups(values_in(world, method)) for each in group]
    return list(dict.fromkeys(filter(_is_plain, values)))


def fellows_of(lab: Laboratory, value: str) -> list[str]:
    """The names that stand beside this one: in a table of the world or its set-up, or in facts."""
    world, kind = lab.record.world, lab.program.library.world
    codes = [
        each for action in actions_of(kind).values() for each in values_in(kind, action.effect)
    ]
    tables = [world.setup, *codes, *(world.truth.all(name) for name in world.truth.predicates())]
    tables += [each for name, each in vars(world).items() if not name.startswith("_")]
    groups = [group for table in tables for group in _groups(table)]
    names = ([each for each in group if type(each) is str] for group in groups)
    return list(dict.fromkeys(e for group in names if value in group for e in group if e != value))


def _groups(table: object, depth: int = _DEEPEST) -> Iterator[list[Any]]:
    """The collections in a value. Of a mapping, the keys are one and the values another."""
    if isinstance(table, Struct):
        members = list(asdict(table).values())
    elif is_dataclass(table) and not isinstance(table, type):
        members = list(getattr(table, "__dict__", {}).values())
    elif isinstance(table, Mapping):
        yield list(table)[:_WIDEST]
        members = list(table.values())[:_WIDEST]
    elif isinstance(table, set | frozenset):
        members = sorted(table, key=repr)[:_WIDEST]
    elif isinstance(table, list | tuple):
        members = list(table)
    else:
        return
    yield members
    for member in members if depth else ():
        if isinstance(member, Collection | Struct) or is_dataclass(member):
            yield from _groups(member, depth - 1)


def _is_plain(value: object) -> bool:
    if type(value) is str:
        return 0 < len(value) <= _LONGEST and " " not in value
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
