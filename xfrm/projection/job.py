"""What the robot was told to achieve. A run is judged by its job, whichever plan it ran."""

from __future__ import annotations

from dataclasses import dataclass, replace

from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import SUCCEEDED, Task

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
        return self.step.arguments[-1]  # type: ignore[no-any-return]


@dataclass(frozen=True, slots=True)
class Job:
    """The commands that a job states. Unless it spells out all, a record shows the others."""

    stated: tuple[Command, ...] = ()
    spelled_out: bool = True
    states: tuple[str, ...] = ()  # those of the world

    def commands(self, record: Record, with_tasks: bool = False) -> list[Command]:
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
