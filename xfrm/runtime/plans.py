"""The definitions that are in force at one place in a run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeVar

from xfrm.runtime.states import States
from xfrm.runtime.step import Step

S = TypeVar("S", bound=Step)


class Tables(dict[type[Step], Mapping[str, Step]]):
    """For each class of definition, the definitions by their labels."""

    if TYPE_CHECKING:

        def __getitem__(self, kind: type[S]) -> Mapping[str, S]: ...

    def __missing__(self, kind: type[Step]) -> Mapping[str, Step]:
        return {}


class Plans:
    """Some definitions on top of those in `base`. A task hands its own down to its children.

    One with a known label takes the old one's place. New ones come first, in their own order.
    """

    def __init__(self, definitions: Iterable[Step] = (), base: Plans | None = None) -> None:
        self.settings: States = States(base.settings if base else ())  # that constructs hand down
        self.robot: str | None = base.robot if base else None  # whose steps these are
        self.tables: Tables = Tables(base.tables if base else ())

        own: dict[type[Step], dict[str, Step]] = {}
        for definition in definitions:
            own.setdefault(type(definition), {})[definition.label] = definition
        for kind, table in own.items():
            inherited = self.tables[kind]
            new = {label: each for label, each in table.items() if label not in inherited}
            self.tables[kind] = {**new, **inherited, **table}

    @property
    def definitions(self) -> list[Step]:
        """Those of every class."""
        return [each for table in self.tables.values() for each in table.values()]
