"""Swapping a revised plan into a running executor."""

from __future__ import annotations

from typing import TYPE_CHECKING

from xfrm.plan.terms import text
from xfrm.plan.values import Statement
from xfrm.runtime.alignment import align
from xfrm.runtime.constructs.calls import Call
from xfrm.runtime.constructs.definitions import Definition, Plans
from xfrm.runtime.constructs.failing import Try
from xfrm.runtime.constructs.parallel import Branching, ParFor, PartialOrder, WithPolicy
from xfrm.runtime.constructs.sequence import Iteration, Named, Seq
from xfrm.runtime.step import AWAY, Block, Step
from xfrm.runtime.task import EVAPORATED, Evaporation, Task, Variable

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor
    from xfrm.runtime.program import Program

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
        _Swap(executor).carry_out(executor.root, program.main, program.plans)
    else:
        executor.root.step, executor.root.plans = program.main, program.plans


def swap_subplan(executor: Executor, task: Task, step: Named) -> None:
    """The same for one running subplan. Every task must be at rest."""
    _Swap(executor).carry_out(task, step, task.plans)


class _Swap:
    def __init__(self, executor: Executor) -> None:
        self.executor = executor
        self.kept: list[tuple[Task, Step, Plans]] = []
        self.changed: list[Task] = []

    def carry_out(self, top: Task, step: Step, plans: Plans) -> None:
        self.kept.append((top, step, plans))
        while self.kept:
            self._update(*self.kept.pop())

        self.changed.sort(key=lambda task: task.number)
        self.executor.evaporate(self.changed, _REVISED)
        for task in self.changed:
            task.restart = True

    def _update(self, task: Task, new: Step, plans: Plans) -> None:
        """Give a task its new step, and see to its children."""
        if task.verdict is not None:
            return
        old = task.step
        if isinstance(old, Named) and isinstance(new, Named):
            new = self.executor.program.fragments.carried_over(old, new)
        task.step = new
        task.plans = new.plans_within(task, plans)
        if isinstance(new, Definition):
            _add_variables(task, new)

        if away := [child for child in task.children if child.slot == AWAY]:
            self._place(away[0], AWAY, away[0].step)
        elif isinstance(new, Call):
            for child in task.children:
                self._place(child, 0, self._callee(task, new))
        elif isinstance(new, ParFor):
            for child in task.children:
                self._place(child, child.slot, new.substeps[0])
        elif isinstance(new, Branching):
            self._update_branches(task, old, new)
        elif isinstance(new, Block) and isinstance(old, Block):
            self._update_block(task, old, new)
        else:
            for child in task.children:
                self._place(child, child.slot, new.substeps[child.slot])

    def _callee(self, task: Task, call: Call) -> Step | None:
        try:
            return call.resolve(task)[0]
        except Exception:  # the call starts anew, and reports the error as its own
            return None

    def _update_block(self, task: Task, old: Block, new: Block) -> None:
        for child in list(task.children):
            if child.slot >= old.first:
                self._update_body(task, child, old, new)
            elif child.slot != old.shielded:
                self._place(child, child.slot, new.substeps[child.slot])

        policy_ended = isinstance(new, WithPolicy) and all(c.slot for c in task.children)
        if policy_ended and new.substeps[0].term != old.substeps[0].term:
            self.executor.start_soon(self.executor.spawn(task, 0, task.env))

    def _update_body(self, task: Task, child: Task, old: Block, new: Block) -> None:
        """Go on at the first step of the new body that has not been done."""
        pairs = align(old.substeps[old.first :], new.substeps[new.first :])
        moved = {old.first + i: new.first + j for i, j in pairs.items()}
        past = {*range(old.first, child.slot), *(task.skip or ())}
        done = {moved[slot] for slot in past if slot in moved}

        # A finished step that has been merged with an unfinished one is not finished any more.
        for ahead in range(child.slot, len(old.substeps)):
            if ahead not in moved and ahead not in past:
                work = text(old.substeps[ahead].term)
                done = {slot for slot in done if work not in text(new.substeps[slot].term)}

        slot = new.first
        while slot in done:
            slot += 1
        task.skip = frozenset(later for later in done if later > slot) or None
        self._place(child, slot, new.substeps[slot] if moved.get(child.slot) == slot else None)

    def _update_branches(self, task: Task, old: Step, new: Branching) -> None:
        moved, progress = align(old.substeps, new.substeps), task.state
        progress.ended = {moved[i]: end for i, end in progress.ended.items() if i in moved}
        taken = set(progress.ended)
        for child in list(task.children):
            slot = moved.get(child.slot, -1)
            taken.add(slot)
            early = (
                slot >= 0 and isinstance(new, PartialOrder) and not new.may_start(progress, slot)
            )
            self._place(child, slot, None if slot < 0 or early else new.substeps[slot])

        progress.waiting, progress.blocked = [], None
        new.enlist(progress, [n for n in reversed(range(len(new.substeps))) if n not in taken])
        if progress.waiting:
            self.executor.ready.append(task)

    def _place(self, child: Task, slot: int, new: Step | None) -> None:
        """Move a child to `slot`, to go on as `new` if it can, or else to be started anew."""
        parent = child.parent
        assert parent is not None
        child.slot = slot
        if child.verdict is not None and child.verdict[0] is EVAPORATED:
            return

        wrappers = []
        while new is not None and not _goes_on_as(child, new):
            wrappers.append(new)
            new = new.substeps[0] if isinstance(new, Seq) and new.substeps else None
        if new is None:
            self.changed.append(child)
            return

        for wrapper in wrappers:
            parent = self._wrap(child, parent, wrapper)
        self.kept.append((child, new, parent.plans))

    def _wrap(self, child: Task, parent: Task, step: Step) -> Task:
        """Put a task for `step` between a child and its parent, as if it had been there."""
        siblings = list(parent.children)
        wrapper = self.executor.spawn(parent, child.slot, child.env, step)
        wrapper.start, wrapper.children = child.start, {child: None}
        wrapper.plans = step.plans_within(wrapper, parent.plans)
        parent.children = dict.fromkeys(wrapper if task is child else task for task in siblings)
        child.parent, child.slot = wrapper, 0
        return wrapper


def _goes_on_as(task: Task, new: Step) -> bool:
    old = task.step
    if type(old) is not type(new) or old.header != new.header:
        return False
    if old.term != new.term and text(old.term) in text(new.term):
        return False  # not the same construct, but a new one around it
    if isinstance(old, Try | Iteration) and isinstance(new, Try | Iteration):
        clauses = [child.slot for child in task.children if child.slot < old.first]
        return all(slot < new.first for slot in clauses)
    return True


def _add_variables(task: Task, definition: Definition) -> None:
    """Make the variables that the revised definition sets and the old one did not."""
    added = {name: Variable(None) for name in definition.own_variables if name not in task.env}
    stack = [task] if added else []
    while stack:
        inner = stack.pop()
        inner.env, inner.scope = added | inner.env, added | inner.scope
        if not isinstance(inner.step, Call):
            stack += inner.children
