"""Packing for a recording, which may be resumed in another folder and by a later xfrm."""

from __future__ import annotations

from typing import ClassVar

from xfrm.copying.blueprint import Blueprint
from xfrm.copying.statics import Address
from xfrm.errors import Origin
from xfrm.plan.source import Entry, Plan
from xfrm.plan.terms import Form
from xfrm.projection.packing import Packer, Unpacker
from xfrm.recording.places import Places
from xfrm.runtime.program import Library, Program
from xfrm.world.scenario import Scenario


def constants_of(scenario: Scenario) -> dict[Address, object]:
    """What a resumed run takes from its own scenario: the tables, and the objects in the set-up."""
    constants: dict[Address, object] = {
        ("setup", name): value
        for name, value in getattr(scenario.setup, "__dict__", {}).items()
        if hasattr(value, "__dict__")
    }
    tables = {"setup": scenario.setup, "model": scenario.model, "truth": scenario.truth}
    return constants | {(name,): table for name, table in tables.items()}


class StoringPacker(Packer):
    """Packs for a recording: files go by names that survive a move, and the library goes along."""

    _kept: ClassVar[set[str]] = {"number", "status"}  # the recording's other lines have the past

    def __init__(self, scenario: Scenario, program: Program, places: Places) -> None:
        super().__init__(scenario, program)
        self._places = places
        self._constants = {id(value): path for path, value in constants_of(scenario).items()}

    def _address(self, value: object) -> tuple[object, ...] | None:
        if id(value) in self._constants:
            return "constant", self._constants[id(value)]
        match value:
            case Origin():
                return "origin", self._places.name(value.file), value.line
            case Plan():
                return "plan", self._places.name(value.file), value.entries, value.postscript
            case Library():
                return "stored_library", value.forms
        return super()._address(value)


class StoredUnpacker(Unpacker):
    """Reads what a `StoringPacker` wrote.

    Its `library` is the present one, but what it unpacks may still run on the stored one.
    """

    def __init__(
        self, scenario: Scenario, library: Library, blueprint: Blueprint, places: Places
    ) -> None:
        super().__init__(scenario, library, blueprint)
        self._places, self._constants = places, constants_of(scenario)

    def _find_constant(self, path: Address) -> object:
        return self._constants[path]

    def _find_origin(self, name: str, line: int) -> Origin:
        return Origin(self._places.find(name), line)

    def _find_plan(self, name: str, entries: tuple[Entry, ...], postscript: str) -> Plan:
        return Plan(self._places.find(name), entries, postscript)

    def _find_stored_library(self, forms: list[Form]) -> Library:
        return self.library.as_it_was(forms)
