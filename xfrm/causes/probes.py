"""Probes: steps that take one task's place in an experiment, and do something else around it.

They are constructs like any other, so the rest of the plan goes on beside and after them.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from xfrm.errors import Origin
from xfrm.expressions.variables import Variable
from xfrm.language.acting import Act
from xfrm.plan.terms import Symbol, call
from xfrm.plan.values import Statement
from xfrm.projection.projector import Halt, Instrument
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.step import Site, Step
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Next, Task


@dataclass(frozen=True, slots=True)
class OwnCall:
    """The task's own call, with some arguments changed, by their position or their keyword."""

    changes: Mapping[int | str, object] = field(default_factory=dict)


# Or another call, a wait of so many seconds, or a function that looks at the run or changes it.
Move = OwnCall | Statement | float | Callable[[Executor], None]


class Intervention(Instrument):
    """Has the task with this number make some moves in place of its step.

    An attempt that succeeds ends the moves, unless `goes_on`. The run is halted if the last one, or
    any other call, fails. With `everywhere`, later tasks of the same step do likewise. Given a
    `step`, it is the first task of that step from this number on.
    """

    def __init__(
        self,
        number: int,
        moves: Sequence[Move],
        goes_on: bool = False,
        everywhere: bool = False,
        step: Step | None = None,
    ) -> None:
        self.number, self.moves, self.goes_on = number, moves, goes_on
        self.made: list[Task] = []  # the first task's calls that have ended
        self.is_complete = False  # whether it came to its last move, or needed no more
        self._everywhere, self._step = everywhere, step
        self._probe: _Probe | None = None

    def attach(self, executor: Executor) -> None:
        executor.on_begin = self._replace

    def _replace(self, task: Task) -> None:
        if self._probe is not None:
            is_own_attempt = task.parent is not None and task.parent.step is self._probe
            if self._everywhere and task.step is self._probe.original and not is_own_attempt:
                task.step = self._probe
        elif task.number >= self.number and self._step in (None, task.step):
            self.number = task.number
            task.step = self._probe = _Probe(task.step, self)


def halt(executor: Executor) -> None:
    """The move that ends an experiment."""
    raise Halt


class Excuse(Instrument):
    """Has the task with this number succeed, if it would have failed."""

    def __init__(self, number: int) -> None:
        self._number = number

    def attach(self, executor: Executor) -> None:
        executor.on_begin = self._replace

    def _replace(self, task: Task) -> None:
        if task.number == self._number:
            task.step = _Excused(task.step)


class _StandIn(Construct):
    role = "implicit"

    def __init__(self, original: Step) -> None:
        Step.__init__(self, call("seq", original.term), original.origin, original.site)
        self.original, self.header = original, None


class _Excused(_StandIn):
    def begin(self, executor: Executor, task: Task) -> Next:
        return executor.spawn(task, 0, task.env, self.original)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is FAILED:
            return executor.end(task, SUCCEEDED, None)
        return executor.end(task, child.status, child.value)


class _Probe(_StandIn):
    """Its state is an action's arguments, which are evaluated only once, and the next move."""

    def __init__(self, original: Step, intervention: Intervention) -> None:
        super().__init__(original)
        self._intervention = intervention

    def begin(self, executor: Executor, task: Task) -> Next:
        step = self.original
        task.state = step.arguments.evaluate(task.env) if isinstance(step, Act) else None, 0
        return self.wake(executor, task)

    def wake(self, executor: Executor, task: Task) -> Next:
        given, index = task.state
        while callable(move := self._intervention.moves[index]) and not isinstance(move, Statement):
            move(executor)
            index += 1
        task.state = given, index + 1
        if isinstance(move, float):
            executor.sleep(task, move)
            return None
        if isinstance(move, Statement):
            name, arguments, options = move.head, move.arguments, move.options
        elif isinstance(move, OwnCall) and isinstance(self.original, Act):
            name = self.original.name
            arguments = tuple(move.changes.get(n, value) for n, value in enumerate(given[0]))
            options = given[1] | {k: v for k, v in move.changes.items() if isinstance(k, str)}
        else:
            return executor.spawn(task, 0, task.env, self.original)
        env = {"arguments": Variable(arguments), "options": Variable(options)}
        return executor.spawn(task, 0, env, _caller(executor.program, name))

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        intervention, index = self._intervention, task.state[1]
        is_attempt = isinstance(intervention.moves[index - 1], OwnCall)
        has_worked = child.status is SUCCEEDED and is_attempt and not intervention.goes_on
        is_over = has_worked or index == len(intervention.moves) or child.status is EVAPORATED
        if task.number == intervention.number:
            intervention.made.append(child)
            intervention.is_complete = is_over
            if child.status is FAILED and (is_over or not is_attempt):
                raise Halt
        if is_over:
            return executor.end(task, child.status, child.value)
        return self.wake(executor, task)


class _Callers(dict[str, Step]):
    """By a plan's or an action's name, a step that calls it with any arguments."""


def _caller(program: Program, name: str) -> Any:
    callers = program.caches[_Callers]
    if name not in callers:
        arguments = call("unpack-iterable", Symbol("arguments"))
        form = call(name, arguments, call("unpack-mapping", Symbol("options")))
        unit = Unit(program.namespace, program.unit.kinds, program.unit.actions)
        scope = frozenset(["arguments", "options"])
        step = Source(unit, form, Origin("<experiment>"), Site(form, (), False), scope).step()
        program.link(unit)
        callers[name] = step
    return callers[name]
