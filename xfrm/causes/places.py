"""Places: the facts and the attributes in which a world keeps its state."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, MutableMapping, MutableSet, Sequence
from dataclasses import dataclass
from itertools import islice
from types import ModuleType
from typing import Any, Literal, NamedTuple

from xfrm.plan.copies import attributes_of, is_array, is_constant, kept
from xfrm.world.stray import generator_types
from xfrm.world.world import World

_DEEPEST, _WIDEST, _MOST = 3, 60, 150  # of an attribute that is taken apart: levels, entries, all
_LARGEST_ARRAY = 10_000


class Part(NamedTuple):
    """A step into a value: to a `field` of an object, a `key` of a dict, or a set's `member`."""

    kind: Literal["field", "key", "member"]
    name: Any


@dataclass(frozen=True, slots=True)
class Place:
    """A fact or a belief with its subject, a part of one of the world's attributes, or the clock.

    An unset fact, a missing key and a set's missing member all have the value None.
    """

    store: Literal["fact", "belief", "attribute", "clock"]
    name: str = ""
    subject: Hashable = None
    parts: tuple[Part, ...] = ()

    def twin(self) -> Place:
        """The belief about a fact, or the fact behind a belief. Other places are their own."""
        if self.store not in ("fact", "belief"):
            return self
        return Place("belief" if self.store == "fact" else "fact", self.name, self.subject)

    def put(self, world: World, value: Any) -> None:
        """Give it a copy of the value. A fact and a belief that agree go on agreeing."""
        if self.store == "attribute":
            *way, last = Part("field", self.name), *self.parts
            holder: Any = world
            for kind, name in way:
                holder = getattr(holder, name) if kind == "field" else holder[name]
            _put_part(holder, last, kept(value))
            return
        key = self.name, self.subject
        if _agree(world.truth[key], world.beliefs[key]) and world.truth[key] is not None:
            world.know(*key, kept(value))
        else:
            (world.truth if self.store == "fact" else world.beliefs)[key] = kept(value)


CLOCK = Place("clock")


def contents(name: str, value: object, keys: Sequence[Hashable]) -> dict[Place, Any] | None:
    """Copies of the plain values within an attribute; None if they are too many, as in a map.

    A missing entry can matter as much as any other, so dicts and sets are also asked for `keys`.
    """
    leaves = list(islice(_leaves(value, (), keys), _MOST + 1))
    if len(leaves) > _MOST:
        return None
    return {Place("attribute", name, parts=parts): leaf for parts, leaf in leaves}


def _leaves(
    value: Any, parts: tuple[Part, ...], keys: Sequence[Hashable]
) -> Iterator[tuple[tuple[Part, ...], Any]]:
    is_deep = len(parts) >= _DEEPEST
    if is_constant(value):
        yield parts, value
    elif isinstance(value, MutableMapping) and not is_deep:
        for key in dict.fromkeys([*islice(value, _WIDEST), *keys]):
            held = value[key] if key in value else None  # noqa: SIM401 (`get` may be overridden)
            yield from _leaves(held, (*parts, Part("key", key)), keys)
    elif isinstance(value, MutableSet):
        for member in dict.fromkeys([*sorted(islice(value, _WIDEST), key=repr), *keys]):
            yield (*parts, Part("member", member)), member in value or None
    elif is_array(value):
        if value.size <= _LARGEST_ARRAY:
            yield parts, value.copy()
    elif isinstance(value, Sequence):
        if len(value) <= _MOST:
            yield parts, kept(value)
    elif not is_deep and not callable(value) and not _is_machinery(value):
        for name, field in islice(attributes_of(value).items(), _WIDEST):
            yield from _leaves(field, (*parts, Part("field", name)), keys)


def _is_machinery(value: object) -> bool:
    is_own = type(value).__module__.startswith("xfrm.")
    return is_own or isinstance(value, (World, ModuleType, *generator_types()))


def _put_part(holder: Any, part: Part, value: object) -> None:
    if part.kind == "field":
        setattr(holder, part.name, value)
    elif part.kind == "member":
        (holder.add if value else holder.discard)(part.name)
    elif value is None:
        holder.pop(part.name, None)
    else:
        holder[part.name] = value


def _agree(one: object, other: object) -> bool:
    return is_constant(one) and is_constant(other) and bool(one == other)
