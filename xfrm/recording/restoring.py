"""From a recording's `state` lines back to a run that can go on. This runs the plan's code."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from xfrm.copying.statics import StaticValues
from xfrm.errors import InputError, Origin
from xfrm.plan.reading import deep_stack
from xfrm.projection.run_copies import load_run
from xfrm.recording import lines
from xfrm.recording.reader import Contents, damaged
from xfrm.recording.states import Surroundings, bytes_of
from xfrm.recording.storing import StoredUnpacker
from xfrm.runtime.executor import Executor
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
from xfrm.world.facts import Facts


@dataclass(frozen=True, slots=True)
class Stored:
    """A stored state, loaded. Its executor has neither a world nor a list of tasks yet."""

    executor: Executor
    statics: StaticValues
    around: Surroundings


class StoredRun:
    """The last state in a recording that is there in full."""

    def __init__(self, contents: Contents, unpacker: StoredUnpacker) -> None:
        self._contents, self._unpacker = contents, unpacker
        complete = complete_states(contents.batch)
        self._count = complete[-1][1]
        first = max(n for n, (state, _) in enumerate(complete) if state.whole or state.refusal)
        self._states = [state for state, _ in complete[first:]]
        if refusal := self._states[-1].refusal:
            message, file, line, hint = refusal
            origin = Origin(contents.places.find(file), line) if file else Origin(contents.file)
            raise InputError(f"the run cannot be resumed: {message}", origin, hint)

        try:
            self._data = list(bytes_of(self._states))
            packed = [zlib.decompress(state.shared) for state in self._states if state.shared]
            self._shared = [each for added in unpacker.unpack_each(packed) for each in added]
        except InputError as error:
            raise self._cannot(error) from None
        except Exception as error:
            raise damaged(error, contents.origin_of(self._states[-1])) from None

    def past(self) -> Record:
        """The record up to the state. Each call makes a new one."""
        return self._contents.rebuilt(self._count)[1]

    def last(self, past: Record) -> Stored:
        """The state. It takes over the past's timeline and facts, and mends those facts."""
        stored = self._load(len(self._states) - 1, past)
        world = past.world
        past.timeline.now = stored.around.now
        for (of, predicate), table in stored.around.facts.items():
            facts: Facts = world.truth if of == "truth" else world.beliefs
            facts.restore(predicate, table)
        past.timeline.changed.clear()
        return stored

    def before_abortion(self, past: Record) -> Stored:
        """The last state from before the run was cut short."""
        sound = [n for n, state in enumerate(self._states) if not state.aborted]
        if not sound:
            raise self._cannot(InputError("it was cut short before a state was stored"))
        return self._load(sound[-1], past)

    def _load(self, index: int, past: Record) -> Stored:
        world = past.world
        parts = {"timeline": past.timeline, "belief": world.beliefs, "truth": world.truth}
        try:
            with deep_stack():
                executor, statics, around, _ = load_run(self._data[index], self._shared, **parts)
        except Exception as error:
            raise self._cannot(InputError(f"{type(error).__name__}: {error}")) from None
        return Stored(executor, statics, around)

    def _cannot(self, error: InputError) -> InputError:
        hint = error.hint or "resume it with the files that it was recorded with"
        origin = error.origin or Origin(self._contents.file)
        return InputError(f"the run cannot be resumed: {error.message}", origin, hint)


def complete_states(batch: Sequence[lines.Line]) -> list[tuple[lines.StateLine, int]]:
    """Each state whose lines are all there, with the number of lines up to the last of those."""
    states = ((line, n) for n, line in enumerate(batch, 1) if type(line) is lines.StateLine)
    return [(state, n + state.lines) for state, n in states if n + state.lines <= len(batch)]


def give_past(executor: Executor, past: Record) -> None:
    """Make the executor's list of tasks from its live ones and the ended ones of a record."""
    live = {task.number: task for task in executor.root.live()}
    tasks = [live.get(old.number) or Task() for old in past.tasks]
    for task, old in zip(tasks, past.tasks, strict=True):
        if old.number in live:
            _give_histories(task, old)
            continue
        own: dict[str, object] = {"scope": old.env, "plans": executor.root.plans, "children": {}}
        own |= {"parent": old.parent and tasks[old.parent.number], "slot": 0, "state": None}
        task.fill([own[f] if f in own else getattr(old, f, None) for f in Task.__slots__])
    executor.tasks = tasks


def _give_histories(task: Task, recorded: Task) -> None:
    for name, old in recorded.env.items():
        variable = task.env.get(name)
        if variable is not None and len(old.changes or ()) > len(variable.changes or ()):
            variable.first, variable.changes = old.first, list(old.changes or ())
