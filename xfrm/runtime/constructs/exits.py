"""Leaving early: `return`, `break` and `continue`.

Such a step evaporates with an `Exit`. Each task above passes that on as it would a failure, with
its clean-ups, until the plan or the loop that is being left takes it in and succeeds.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from xfrm.plan.terms import head_of
from xfrm.runtime.compiler import IN_LOOP, Source
from xfrm.runtime.step import Next, Step
from xfrm.runtime.task import EVAPORATED, SUCCEEDED, Exit, Task

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


class Return(Step):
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


class Break(Step):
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


class Continue(Break):
    """Ends this turn of the nearest loop, or this branch of a `par-for`."""

    usage = "(continue)"
