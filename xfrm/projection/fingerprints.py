"""Telling when two futures have reached the same state, so that they go on alike.

Equal fingerprints must mean equal states. The converse only costs time, so whatever cannot be
looked into makes a fingerprint unlike any other.
"""

from collections import ChainMap, deque
from collections.abc import Iterable, Iterator
from enum import Enum
from hashlib import blake2b
from itertools import count
from typing import Any

from msgspec import Struct

from xfrm.copying.pickling import Copier, SharedTable, shared
from xfrm.copying.uncopied import Uncopied
from xfrm.expressions.compiling import Expression
from xfrm.expressions.dependencies import code_of
from xfrm.expressions.variables import Variable
from xfrm.plan.copies import stored_in
from xfrm.plan.reading import deep_stack
from xfrm.plan.terms import Form
from xfrm.plan.values import Statement
from xfrm.projection.deadlines import keeps_own_time
from xfrm.projection.job import Job
from xfrm.projection.scoring import goal_verdicts, violated_in
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import FAILED, Task
from xfrm.world.facts import Facts

# What only tells of the past, or is the same in every future.
_NOT_OF_TASKS = ("number", "start", "end")
_NOT_OF_EXECUTOR = ("timeline", "blueprint", "horizon", "current", "_step_limit")
_NOT_OF_WORLD = ("luck", "events", "learner", "_timeline")

_TASK_FIELDS = [name for name in Task.__slots__ if name not in _NOT_OF_TASKS]
_PLAIN = frozenset([type(None), bool, int, float, complex, str, bytes, range])
_CODE = (Step, Plans, Expression, Program)


class Fingerprinter:
    """Takes fingerprints of the futures of one plan. With `clocked`, they include the time."""

    def __init__(self, job: Job, clocked: bool) -> None:
        self._job, self._clocked = job, clocked
        self._table = SharedTable()  # keeps alive what is known by its identity
        self._uniques = count()
        self._names: set[str] | None = None  # that the world's code uses

    def __call__(self, executor: Executor, about_to_begin: Task | None) -> bytes:
        """Of a run that is at rest, or about to begin a task. Its statics must be in place."""
        world, timeline = executor.world, executor.timeline
        if self._names is None:
            self._names = {name for code in code_of(type(world)) for name in code.co_names}
        if "instant" in self._names or not keeps_own_time(executor.record, self._job):
            return self._unique()  # the whole past may matter

        tasks = sorted(executor.root.live(), key=lambda task: task.number)
        timers = sorted(timer for timer in timeline.agenda if timer[3] is not None)
        statics = executor.program.namespace.statics, executor.blueprint.statics
        copier = Copier(self._table, ChainMap(*(each.addresses for each in statics)), _CODE)
        writer = _Writer(copier, [executor, world, timeline, world.luck, *tasks, *timers])
        state = [
            about_to_begin,
            (timeline.now, executor.horizon) if self._clocked else None,
            [[getattr(task, name) for name in _TASK_FIELDS] for task in tasks],
            [(round(time - timeline.now, 9), last, due) for time, last, _, due in timers],
            timeline.changed if len(executor.watches) else None,
            _without(executor.__getstate__(), _NOT_OF_EXECUTOR),
            _without(stored_in(world), _NOT_OF_WORLD),
            [each.values() for each in statics],
            [(each.what, each.task) for each in world.events] if "events" in self._names else None,
            self._past(executor),
        ]
        try:
            with deep_stack():
                writer.write(state)
        except (_OpaqueError, RecursionError):
            return self._unique()
        return blake2b(repr(writer.tokens).encode(errors="replace"), digest_size=16).digest()

    def _past(self, executor: Executor) -> list[object]:
        """What the score and the diagnosis will take from the record so far."""
        record, job = executor.record, self._job
        judged = goal_verdicts(record, job)
        ran = [c for c in job.commands(record, with_tasks=True) if c.task is not None]
        once_so = {change[1:3] for change in record.world.truth.log if change[1] in job.states}
        return [
            [(goal, due is None, met) for (goal, due), met in judged.items()],
            [(c.step, t.status, t.status is FAILED and t.value.kind) for c in ran if (t := c.task)],
            sorted(map(repr, once_so)),
            sorted({event.what.head for event in record.world.events}),
            violated_in(record, job),
        ]

    def _unique(self) -> bytes:
        return str(next(self._uniques)).encode()


class _OpaqueError(Exception):
    """A value cannot be looked into."""


class _Writer:
    """Spells values out as tokens. An object that was met before is written as its number."""

    def __init__(self, copier: Copier, known: Iterable[object]) -> None:
        self.tokens: list[object] = []
        self._copier = copier
        self._met = {id(value): (number, value) for number, value in enumerate(known)}

    def write(self, value: Any) -> None:
        kind, tokens = type(value), self.tokens
        if kind in _PLAIN:
            tokens.append(value)
        elif isinstance(value, Enum | Form) or (isinstance(value, str) and not _has_dict(value)):
            tokens.append((kind.__name__, repr(value)))
        elif kind is tuple or kind is frozenset:
            self._write_all(kind, value)
        elif kind is Statement:
            self._write_all(kind, (value.head, value.arguments, tuple(value.options.items())))
        elif id(value) in self._met:
            tokens.append(("met", self._met[id(value)][0]))
        elif isinstance(value, _CODE):
            tokens.append(("shared", self._copier.table.index(value)))
        else:
            self._met[id(value)] = len(self._met), value
            self._write_object(value)

    def _write_object(self, value: Any) -> None:
        kind = type(value)
        if kind is list or kind is set or kind is deque:
            self._write_all(kind, value)
        elif kind is dict:
            self._write_all(kind, value.items())
        elif kind is Variable:
            self._write_all(kind, [value.value])
        elif kind is Task:  # one that has ended
            self._write_all(kind, [value.step, value.slot, value.status, value.value])
        elif kind is Facts:
            tables = ((name, value.table(name)) for name in sorted(value.predicates()))
            self._write_all(kind, [(name, table) for name, table in tables if table])
        elif isinstance(value, Struct):
            self._write_all(kind, [getattr(value, name) for name in value.__struct_fields__])
        elif kind is Uncopied:
            raise _OpaqueError
        else:
            self._write_reduced(value)

    def _write_reduced(self, value: object) -> None:
        """Take the value apart as a copy would."""
        reduction = self._copier.reducer_override(value)
        if reduction is NotImplemented or reduction[0] is shared:
            index = self._copier.table.index(value) if reduction is NotImplemented else reduction[1]
            self.tokens.append(("shared", index))
        else:
            parts = [tuple(part) if isinstance(part, Iterator) else part for part in reduction]
            self._write_all(type(value), parts)

    def _write_all(self, kind: type, items: Iterable[object]) -> None:
        self.tokens.append((self._copier.table.index(kind),))
        for item in items:
            self.write(item)
        self.tokens.append(())


def _has_dict(value: object) -> bool:
    return bool(stored_in(value))


def _without(attributes: dict[str, Any], names: tuple[str, ...]) -> list[tuple[str, Any]]:
    return [(name, attributes[name]) for name in sorted(attributes) if name not in names]
