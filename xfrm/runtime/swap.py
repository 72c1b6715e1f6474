"""Swapping a revised plan into a running executor."""

from xfrm.plan.values import Statement
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import EVAPORATED, Evaporation, Task

_REVISED = Evaporation(None, "the plan was revised")


def swap(executor: Executor, program: Program) -> None:
    """Make a paused executor go on with `program`.

    A live task keeps running if the new plan has the same step in its place, give or take
    changes inside it. Any other evaporates, and after its clean-ups the new step starts. Steps
    that have finished stay finished, and running clean-ups are left alone.
    """
    if executor.done:
        return
    executor.timeline.log(Statement("swapped"))
    executor.program = program
    if executor.started:
        Swap(executor).carry_out(executor.root, program.main, program.plans)
    else:
        executor.root.step, executor.root.plans = program.main, program.plans


def swap_subplan(executor: Executor, task: Task, step: Step) -> None:
    """The same for one running subplan, which is an adaptation. Every task must be at rest."""
    executor.adaptations += 1
    Swap(executor).carry_out(task, step, task.plans)


class Swap:
    """One walk down the live tasks. Each construct says where its own children belong."""

    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self._kept: list[tuple[Task, Step, Plans]] = []
        self._changed: list[Task] = []

    def carry_out(self, top: Task, step: Step, plans: Plans) -> None:
        """Have `top` go on as `step`, with these plans around it."""
        self._kept.append((top, step, plans))
        while self._kept:
            task, step, plans = self._kept.pop()
            if task.verdict is None:
                step.take_over(self, task, plans)

        self._changed.sort(key=lambda task: task.number)
        self.executor.evaporate(self._changed, _REVISED)
        for task in self._changed:
            task.restart = True

    def place(self, child: Task, slot: int, new: Step | None) -> None:
        """Move a child to `slot`, to go on as `new` if it can, or else to be started anew."""
        parent = child.parent
        assert parent is not None
        child.slot = slot
        if child.verdict is not None and child.verdict[0] is EVAPORATED:
            return

        wrappers = []
        while new is not None and not new.can_take_over(child):
            wrappers.append(new)
            new = new.substeps[0] if new.is_wrapper and new.substeps else None
        if new is None:
            self._changed.append(child)
            return

        for wrapper in wrappers:
            parent = self._wrap(child, parent, wrapper)
        self._kept.append((child, new, parent.plans))

    def _wrap(self, child: Task, parent: Task, step: Step) -> Task:
        """Put a task for `step` between a child and its parent, as if it had been there."""
        siblings = list(parent.children)
        wrapper = self.executor.spawn(parent, child.slot, child.env, step)
        wrapper.start, wrapper.children = child.start, {child: None}
        wrapper.plans = step.plans_within(wrapper, parent.plans)
        parent.children = dict.fromkeys(wrapper if task is child else task for task in siblings)
        child.parent, child.slot = wrapper, 0
        return wrapper
