"""What the robot was told to achieve. A run is judged by its job, whichever plan it ran."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from msgspec import Struct

from xfrm.errors import Origin
from xfrm.plan.terms import Form, head_of
from xfrm.plan.values import Statement
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import SUCCEEDED, Task
from xfrm.world.scenario import Deadline

ACHIEVING = ("achieve", "achieve-for-all")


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
        """The state to achieve."""
        return self.step.arguments[-1]  # type: ignore[no-any-return]


class Stage(Struct, frozen=True, omit_defaults=True):
    """A part of a job, as far as its deadlines depend on it. A deadline's parts go in order."""

    kind: Literal["step", "in-order", "together", "deadline"]
    head: str
    text: str
    parts: tuple[Stage, ...] = ()
    command: int | None = None  # its place among the job's stated commands, if it is one
    limit: str = ""  # of a deadline, as it is written
    seconds: float = 0.0  # of a deadline, or of a `wait`
    origin: Origin | None = None

    def within(self) -> Iterator[Stage]:
        """Itself and all stages in it, in the order of the job's text."""
        yield self
        for part in self.parts:
            yield from part.within()


# By a stage's number: when it ended, and when it was due if it missed a deadline.
Settled = tuple[tuple[int, tuple[float, float | None]], ...]


@dataclass(frozen=True, slots=True)
class Job:
    """The commands that a job states. Unless it spells out all, a record shows the others."""

    stated: tuple[Command, ...] = ()
    spelled_out: bool = True
    states: tuple[str, ...] = ()  # those of the world
    outline: Stage | None = None  # if it has a deadline
    settled: Settled = ()  # stages whose tasks a long run has forgotten
    deadline: Deadline | None = None  # the scenario's, for the whole job
    never: tuple[Form, ...] = ()  # the scenario's forbidden conditions
    violated: tuple[str, ...] = ()  # those of them that held in a past that is forgotten
    rewards_success: bool = False  # it has no goal, although its world has states

    def commands(self, record: Record, with_tasks: bool = False) -> list[Command]:
        """Those that a run is judged by. With `with_tasks`, each that ran has its task."""
        stated = list(self.stated)
        if self.spelled_out and not with_tasks and not any(c.follows for c in stated):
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
        return commands if self.spelled_out else commands + ran

    def is_command(self, step: Statement | None) -> bool:
        """Whether this `achieve` asks for one of the world's own states."""
        goal = step.arguments[-1] if step is not None and step.arguments else None
        return isinstance(goal, Statement) and goal.head in self.states

    def _outermost(self, record: Record) -> list[Command]:
        """The commands that ran. One that was started anew counts once, by its last task."""
        found: list[Command] = []
        stack = [record.tasks[0]]
        while stack:
            task = stack.pop()
            step = evaluated(task) if head_of(task.step.term) in ACHIEVING else None
            if step is not None and self.is_command(step):
                found.append(Command(step, True, task, task.start))
            elif _has_enough(task):
                stack += [child for child in record.children(task) if child.status is SUCCEEDED]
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


def _has_enough(task: Task) -> bool:
    """Whether this is an `at-least` that succeeded, so that its other branches are not owed."""
    is_quorum = task.step.role == "construct" and head_of(task.step.term) == "at-least"
    return is_quorum and task.status is SUCCEEDED
