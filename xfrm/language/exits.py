"""Leaving early: `return`, `break` and `continue`.

Such a step evaporates with an `Exit`. Each task above passes that on as it would a failure, with
its clean-ups, until the plan or the loop that is being left takes it in and succeeds.
"""

from typing import Any

from msgspec import Struct

from xfrm.plan.terms import head_of
from xfrm.runtime.compiler import IN_LOOP, YIELDING, Source
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import EVAPORATED, SUCCEEDED, Next, Status, Task

EXITS = ("return", "break", "continue")


class Exit(Struct, frozen=True):
    """The evaporation of a task that was left early, from within.

    `by` is the number of the task that left, and `why` one of `EXITS`.
    """

    by: int
    why: str
    value: Any = None  # what is returned


def is_exit(status: Status, value: Any) -> bool:
    """Whether a task with this outcome was left by `return`, `break` or `continue`."""
    return status is EVAPORATED and type(value) is Exit


class Return(Construct, head=YIELDING + "return"):
    """Ends the plan that it is written in. The value is an expression or a step."""

    usage, arity = "(return), or (return VALUE)", (0, 1)

    def compile(self, source: Source) -> None:
        self.value = None
        if len(source.items) > 1 and source.at(1).is_step:
            self.substeps = source.steps(1)
        elif len(source.items) > 1:
            self.value = source.at(1).expression()
        self.header = len(self.substeps)

    def begin(self, executor: Executor, task: Task) -> Next:
        if self.substeps:
            return executor.spawn(task, 0, task.env)
        value = None if self.value is None else self.value.evaluate(task.env)
        return executor.end(task, EVAPORATED, Exit(task.number, "return", value))

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is SUCCEEDED:
            return executor.end(task, EVAPORATED, Exit(task.number, "return", child.value))
        return executor.end(task, child.status, child.value)


class Break(Construct, head=YIELDING + "break"):
    """Ends the nearest `while`, `for` or `par-for` around it."""

    usage, arity = "(break)", (0, 0)

    def compile(self, source: Source) -> None:
        self.word = str(head_of(source.term))
        if IN_LOOP not in source.scope:
            source.reject(
                f"({self.word}) is outside any loop",
                "put it in a while, for or par-for of the same plan, or write (return)",
            )

    def begin(self, executor: Executor, task: Task) -> Next:
        return executor.end(task, EVAPORATED, Exit(task.number, self.word))


class Continue(Break, head=YIELDING + "continue"):
    """Ends this turn of the nearest loop, or this branch of a `par-for`."""

    usage = "(continue)"
