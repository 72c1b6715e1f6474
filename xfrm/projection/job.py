"""What the robot was told to achieve. A run is judged by its job, whichever plan it ran."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from xfrm.errors import InputError, Origin
from xfrm.plan.terms import Form, Symbol, Term
from xfrm.plan.values import IT, Statement
from xfrm.runtime.compiler import Source, Unit
from xfrm.runtime.constructs import CONSTRUCTS
from xfrm.runtime.namespace import NotRunningError
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.step import Site
from xfrm.runtime.task import SUCCEEDED, Task
from xfrm.world.scenario import Scenario

_ACHIEVING = ("achieve", "achieve-for-all")

# Constructs that are meant to run all of their steps, and where those start in the form.
_TOGETHER = {"top-level": 1, "par": 1, "partial-order": 1}
_IN_ORDER = {"seq": 1, "named": 2, "retry": 2, "with-timeout": 2, "with-valve": 2}
_IN_ORDER |= {"with-policy": 2, "with-cleanup": 2, "protect": 2}


@dataclass(frozen=True, slots=True)
class Command:
    """An outermost `achieve` or `achieve-for-all` of a state of the world.

    Its description picks out objects as they are at the instant `since`. That is the start of
    the run, unless the job puts the command after other steps.
    """

    step: Statement
    follows: bool = False
    task: Task | None = None
    since: int = 0

    @property
    def goal(self) -> Statement:
        return self.step.arguments[-1]  # type: ignore[no-any-return]


class Job:
    """The commands that a job spells out. If it computes others, a record shows which."""

    def __init__(self, scenario: Scenario, program: Program) -> None:
        self._scenario = scenario
        self._unit = Unit(program.namespace, CONSTRUCTS, {})
        self._spelled_out = True
        self._commands = [] if scenario.job is None else list(self._read(scenario.job, False))

    def commands(self, record: Record, with_tasks: bool = False) -> list[Command]:
        stated = self._commands
        if self._spelled_out and not with_tasks and not any(c.follows for c in stated):
            return stated

        ran = self._outermost(record)
        commands = []
        for command in stated:
            run = next((run for run in ran if run.step == command.step), None)
            if run is not None:
                ran.remove(run)
                since = run.since if command.follows else 0
                command = replace(command, task=run.task, since=since)
            commands.append(command)
        return commands if self._spelled_out else commands + ran

    def _is_command(self, step: Statement | None) -> bool:
        goal = step.arguments[-1] if step is not None and step.arguments else None
        return isinstance(goal, Statement) and goal.head in self._scenario.world.states

    def _outermost(self, record: Record) -> list[Command]:
        """The commands that ran. One that was started anew counts once, by its last task."""
        found: list[Command] = []
        stack = [record.tasks[0]]
        while stack:
            task = stack.pop()
            step = evaluated(task) if getattr(task.step, "name", "") in _ACHIEVING else None
            if step is not None and self._is_command(step):
                found.append(Command(step, True, task, task.start))
            else:
                stack += record.children(task)

        commands: list[Command] = []
        unfinished: dict[Statement, int] = {}
        for command in sorted(found, key=lambda command: command.since):
            index = unfinished.pop(command.step, len(commands))
            if index == len(commands):
                commands.append(command)
            commands[index] = replace(commands[index], task=command.task)
            if command.task is not None and command.task.status is not SUCCEEDED:
                unfinished[command.step] = index
        return commands

    def _read(self, term: Term, follows: bool) -> Iterator[Command]:
        if not isinstance(term, Form) or term.bracket != "(":
            return
        if term.head in _TOGETHER:
            for item in term.items[1:]:
                yield from self._read(item, follows or term.head == "partial-order")
        elif term.head in _IN_ORDER:
            steps = [item for item in term.items[_IN_ORDER[term.head] :] if isinstance(item, Form)]
            for index, item in enumerate(steps):
                yield from self._read(item, follows or index > 0)
        elif term.head in _ACHIEVING and self._is_command(step := self._evaluate(term)):
            assert step is not None
            yield Command(step, follows)
        else:
            self._spelled_out = False

    def _evaluate(self, form: Form) -> Statement | None:
        origin = form.origin or Origin(self._scenario.name)
        source = Source(self._unit, form, origin, Site(form, (), False))
        try:
            values = [source.at(n).expression().evaluate({}) for n in range(1, len(form.items))]
            for value in values:
                self._scenario.world.check(self._scenario.setup, value)
        except NotRunningError:
            return None
        except InputError as error:
            raise InputError(error.message, error.origin or origin, error.hint) from None
        except Exception as error:
            raise InputError(f"{error}", origin) from None

        if form.head == "achieve-for-all" and len(values) == 2:
            description, goal = values
            if not isinstance(description, Statement) or not isinstance(goal, Statement):
                raise InputError("expected a description and a goal", origin, _EXAMPLE)
            if goal(Symbol("")) == goal:
                raise InputError(f"the goal {goal!r} does not mention {IT}", origin, _EXAMPLE)
        return Statement(form.head, *values)


_EXAMPLE = "as in (achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))"
