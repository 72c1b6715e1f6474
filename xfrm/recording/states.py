"""Storing a run's belief state in its recording, after each action and whenever it comes to rest.

A state holds what the recording's other lines cannot give back exactly. With the truth, it also
holds the simulator, so that a resumed run meets the same luck. Most of a state is as it was in the
one before, so only the difference is written.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from xfrm.copying.pickling import SharedTable, given, shared
from xfrm.copying.statics import Address, StaticValues
from xfrm.copying.uncopied import Uncopied
from xfrm.errors import InputError
from xfrm.expressions.variables import Variable
from xfrm.plan.copies import kept, same
from xfrm.projection.belief_state import actions_of_unknown_length
from xfrm.projection.run_copies import Holding, RunCopier, with_state
from xfrm.recording import lines
from xfrm.recording.encoding import is_exact
from xfrm.recording.places import Places
from xfrm.recording.storing import StoringPacker, constants_of
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import Task
from xfrm.world.facts import Facts
from xfrm.world.learning import Learner
from xfrm.world.scenario import Scenario
from xfrm.world.stray import PythonState, python_state
from xfrm.world.timeline import Timer
from xfrm.world.world import World

ATTRIBUTES: Address = ("the world",)  # the holder of the world's attributes, beside the statics

_BETWEEN_WHOLE = 1000  # states, after which what they share is written anew and the old is let go
_WINDOW = 32_768  # bytes of the last state that zlib can refer to


@dataclass(slots=True)
class Surroundings:
    """What is stored beside the executor."""

    now: float
    agenda: list[Timer]
    acting: list[Task]  # actions whose end is not stored, since the robot does not know it
    facts: dict[tuple[str, str], dict[Any, Any]]  # by "truth" or "belief", and by predicate
    model: Any
    learner: Learner | None
    python: PythonState | None  # the state of the global random generators
    world: World | None = None
    worlds_statics: StaticValues = field(default_factory=dict)
    left_out: dict[tuple[Address, str], str] = field(default_factory=dict)  # and what each holds
    # What the clean-ups have set since the run was cut short, by task and name or by address.
    cleaned_up: dict[tuple[int | Address, str], Any] = field(default_factory=dict)


class StateWriter:
    """Makes the `state` lines of one recording."""

    def __init__(self, executor: Executor, scenario: Scenario, places: Places, truth: bool) -> None:
        self._executor, self._scenario, self._places = executor, scenario, places
        self._has_truth = truth
        self._constants = list(constants_of(scenario).values())
        self._inexact: set[tuple[str, str]] = set()  # predicates that their lines do not give back
        self._left_out: dict[tuple[Address, str], str] = {}
        self._at_stop: dict[tuple[int | Address, str], tuple[Variable | None, Any]] = {}
        self._start_anew()

    def note_fact(self, of: str, predicate: str, subject: object, value: object) -> None:
        """A fact has been written to the recording."""
        if (of, predicate) not in self._inexact and not (is_exact(subject) and is_exact(value)):
            self._inexact.add((of, predicate))

    def note_stop(self) -> None:
        """The run is about to be cut short. Later states tell what its clean-ups have changed."""
        for task in self._executor.root.live():
            for name, variable in task.scope.items():
                if task.parent is None or task.parent.scope.get(name) is not variable:
                    self._at_stop[task.number, name] = variable, kept(variable.value)
        for address, values in self._executor.program.namespace.statics.values().items():
            self._at_stop |= {(address, name): (None, kept(v)) for name, v in values.items()}

    def line(self, count: int) -> lines.StateLine:
        """The present state, for a batch of so many lines. If it cannot be stored, why not."""
        aborted = self._executor.abortion is not None
        if self._count >= _BETWEEN_WHOLE and not aborted:
            self._start_anew()
        try:
            line = self._line(count)
        except InputError as error:
            self._start_anew()
            file, number = (error.origin.file, error.origin.line) if error.origin else ("", 0)
            line = lines.StateLine(count)
            line.refusal = error.message, self._places.name(file), number, error.hint
        line.aborted = aborted
        return line

    def _start_anew(self) -> None:
        self._table, self._packed, self._last, self._count = SharedTable(), 0, b"", 0
        self._packer = StoringPacker(self._scenario, self._executor.program, self._places)

    def _line(self, count: int) -> lines.StateLine:
        data = self._state()
        line = lines.StateLine(count, whole=not self._count)
        if added := self._table.objects[self._packed :]:
            self._packer.program = self._executor.program
            line.shared = zlib.compress(self._packer.pack(added))
        line.keep, line.data = _difference(self._last, data)
        if len(line.shared) + len(line.data) > lines.MAX_LINE // 2:
            hint = "keep large data in a file, and read it through a cached function"
            raise InputError("the plan's and the world's values are too large to store", hint=hint)
        self._packed, self._last, self._count = len(self._table.objects), data, self._count + 1
        return line

    def _state(self) -> bytes:
        """A file or a socket at the top of a file or in the world is left out, to be made anew."""
        while True:
            data, uncopied = self._written()
            for holding, stand_in in uncopied:
                if holding.place is None or not stand_in.is_resource:
                    raise stand_in.error
                self._left_out[holding.place] = f"{holding.name} holds {stand_in.kind}"
            if not uncopied:
                return data

    def _written(self) -> tuple[bytes, list[tuple[Holding, Uncopied]]]:
        executor = self._executor
        world, timeline = executor.world, executor.timeline
        copier = RunCopier(executor, self._table)
        copier.statics = self._without_left_out(copier.statics)
        instead = copier.instead
        instead |= {id(each): (shared, (self._table.index(each),)) for each in self._constants}
        parts = {"timeline": timeline, "belief": world.beliefs, "truth": world.truth}
        instead |= {id(part): (given, (name,)) for name, part in parts.items()}
        for task in copier.live:  # a variable's history is in the recording already
            instead |= {id(v): (Variable, (v.value,)) for v in task.scope.values()}

        around = Surroundings(
            timeline.now,
            [timer for timer in timeline.agenda if timer[3] is not None],
            [],
            dict(self._inexact_facts()),
            world.model,
            world.learner,
            python_state(),
            left_out=self._left_out,
            cleaned_up=self._cleaned_up(copier.statics),
        )
        if self._has_truth:
            self._add_simulator(around, copier)
        else:
            around.acting = actions_of_unknown_length(executor)
            around.agenda = copier.hide_true_times(around.acting)
        return copier.dumps(around), copier.uncopied

    def _add_simulator(self, around: Surroundings, copier: RunCopier) -> None:
        world = around.world = self._executor.world
        statics = self._without_left_out(self._executor.blueprint.statics.values())
        attributes = self._without_left_out({ATTRIBUTES: vars(world) | {"events": []}})
        around.worlds_statics = statics
        copier.instead[id(world)] = object.__new__, (type(world),), attributes[ATTRIBUTES]
        copier.instead[id(world.luck)] = with_state(world.luck, {"trail": []})
        copier.others = lambda: (
            Holding(f"the world's {name}", None, value, (address, name))
            for address, values in (statics | attributes).items()
            for name, value in values.items()
        )

    def _inexact_facts(self) -> Iterator[tuple[tuple[str, str], dict[Any, Any]]]:
        world = self._executor.world
        sides: dict[str, Facts] = {"belief": world.beliefs}
        if self._has_truth:
            sides["truth"] = world.truth
        for of, facts in sides.items():
            for predicate in facts.predicates():
                is_private = predicate[0] == "_" and not predicate.startswith("_feedback")
                if is_private or (of, predicate) in self._inexact:
                    yield (of, predicate), facts.table(predicate)

    def _cleaned_up(self, statics: StaticValues) -> dict[tuple[int | Address, str], Any]:
        if self._executor.abortion is None:
            return {}
        present: dict[tuple[int | Address, str], Any] = {
            (address, name): value
            for address, held in statics.items()
            for name, value in held.items()
        }
        present |= {key: variable.value for key, (variable, _) in self._at_stop.items() if variable}
        before = {key: value for key, (_, value) in self._at_stop.items()}
        return {k: v for k, v in present.items() if k not in before or not same(before[k], v)}

    def _without_left_out(self, values: StaticValues) -> StaticValues:
        if not self._left_out:
            return values
        return {
            address: {name: v for name, v in held.items() if (address, name) not in self._left_out}
            for address, held in values.items()
        }


def _difference(old: bytes, new: bytes) -> tuple[tuple[int, int], bytes]:
    """How many first and last bytes are the same, and the rest compressed against the old."""
    first = _common_start(old, new)
    last = _common_start(old[first:][::-1], new[first:][::-1])
    compressor = zlib.compressobj(zdict=old[first : first + _WINDOW])
    return (first, last), compressor.compress(new[first : len(new) - last]) + compressor.flush()


def _common_start(one: bytes, other: bytes) -> int:
    low, high = 0, min(len(one), len(other))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if one[low:middle] == other[low:middle] else (low, middle - 1)
    return low


def bytes_of(states: Sequence[lines.StateLine]) -> Iterator[bytes]:
    """Each state's own bytes. The first must be whole. Damage raises `zlib.error`."""
    data = b""
    for state in states:
        first, last = state.keep
        middle = zlib.decompressobj(zdict=data[first : first + _WINDOW]).decompress(state.data)
        data = data[:first] + middle + data[len(data) - last :]
        yield data
