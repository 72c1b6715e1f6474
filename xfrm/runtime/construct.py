"""What a construct of the plan language implements. Subclassing `Construct` registers it."""

from __future__ import annotations

from typing import Any, ClassVar

from xfrm.expressions.compiling import Expression
from xfrm.plan.terms import Keyword, text
from xfrm.runtime.alignment import align
from xfrm.runtime.compiler import CONSTRUCTS, Source
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.step import AWAY, Step
from xfrm.runtime.swap import Swap
from xfrm.runtime.task import SUCCEEDED, Next, Status, Task


class Construct(Step):
    """A form's grammar, in `compile`, and its behaviour, in the other methods.

    `class Wait(Construct, head="wait")` makes `(wait …)` a step in plans that load from then on.
    Only `compile` may set attributes: what a task must keep goes in its `state`, and what a whole
    run must keep in the executor's `states`. No method runs another task. It returns that task to
    the executor's loop, so Python never recurses, and a run can be copied between any two calls.
    """

    usage: ClassVar[str] = ""  # the form's grammar, for error messages
    arity: ClassVar[tuple[int, int | None]] = (0, None)  # the least and the most arguments

    def __init_subclass__(cls, head: str = "") -> None:
        if head:
            CONSTRUCTS[head] = cls

    def __init__(self, source: Source) -> None:
        super().__init__(source.term, source.origin, source.site)
        self.header: object = None  # what a swap must leave the same for a task to keep running
        self.unit = source.unit
        source.unit.parts.append(self)
        self.compile(source)

    def compile(self, source: Source) -> None:
        """Check the form, and compile its expressions and its `substeps`."""

    def compile_subject(self, source: Source) -> Expression:
        """Compile the first argument. If a swap changes that, the task starts anew."""
        self.header = text(source.items[1])
        return source.at(1).expression()

    # Running.

    def begin(self, executor: Executor, task: Task) -> Next:
        """The task has been spawned. End it, spawn a child, or arrange to be woken."""
        raise NotImplementedError

    def wake(self, executor: Executor, task: Task) -> Next:
        """What the task was waiting for has come."""
        return executor.end(task, SUCCEEDED, None)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        """A child has ended, and the task has no verdict yet."""
        return executor.end(task, child.status, child.value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        """The task has a verdict, and no child left. Let go of what it holds, and end it."""
        assert task.verdict is not None
        status, value = task.verdict
        return executor.end(task, status, value)

    def plans_within(self, task: Task, plans: Plans) -> Plans:
        """The definitions in force for the task, given those around it."""
        return plans

    # Swapping.

    def can_take_over(self, task: Task) -> bool:
        """Whether a running task of another plan may go on with this step as its own."""
        old = task.step
        if type(old) is not type(self) or old.header != self.header:
            return False
        is_around = old.term != self.term and text(old.term) in text(self.term)
        return not is_around  # or else it is not the same construct, but a new one around it

    def take_over(self, swap: Swap, task: Task, plans: Plans) -> None:
        """Become the step of a running task, which has `plans` around it; see to its children."""
        old, task.step = task.step, self
        task.plans = self.plans_within(task, plans)
        if away := [child for child in task.children if child.slot == AWAY]:
            swap.place(away[0], AWAY, away[0].step)
        else:
            self.place_children(swap, task, old)

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        """Say which substep each child goes on as. By default each stays in its slot."""
        for child in task.children:
            swap.place(child, child.slot, self.substeps[child.slot])

    def restart(self, executor: Executor, task: Task, child: Task) -> Next:
        """A child that a swap changed has evaporated; start what is now in its slot."""
        return executor.spawn(task, child.slot, child.env)


class Block(Construct):
    """A construct with a body, which runs in order: the substeps from slot `first` on.

    The substeps before that are its parts, such as a policy or a handler.
    """

    first = 0

    def begin(self, executor: Executor, task: Task) -> Next:
        return self.advance(executor, task, self.first)

    def advance(self, executor: Executor, task: Task, slot: int, value: Any = None) -> Next:
        """Go on with the body at `slot`; `value` is the body's if no step is left."""
        if task.skip is not None:
            while slot in task.skip:
                slot += 1
        if slot < len(self.substeps):
            return executor.spawn(task, slot, task.scope, self.substeps[slot])
        task.skip = None
        return self.body_ended(executor, task, SUCCEEDED, value)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        slot = child.slot + 1
        if slot <= self.first:
            return self.part_ended(executor, task, child)
        if child.status is SUCCEEDED and slot < len(self.substeps):
            if task.skip is None:
                return executor.spawn(task, slot, task.scope, self.substeps[slot])
            return self.advance(executor, task, slot, child.value)
        task.skip = None
        return self.body_ended(executor, task, child.status, child.value)

    def restart(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.slot < self.first:
            return executor.spawn(task, child.slot, child.env)
        return self.advance(executor, task, child.slot)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        """The last step of the body has succeeded, or an earlier one has not."""
        return executor.end(task, status, value)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        """A substep that is not in the body has ended."""
        return executor.end(task, child.status, child.value)

    def compile_body(self, source: Source, start: int, stop: int | None = None) -> None:
        """Compile the form's items from `start` on as the body, after any parts."""
        for item in source.items[start:stop][:-1]:
            if isinstance(item, Keyword):
                source.reject(
                    f"{text(item)} would do nothing here", f"write {self.usage or 'steps'}"
                )
        self.first = len(self.substeps)
        self.substeps += source.steps(start, stop)

    def can_take_over(self, task: Task) -> bool:
        old = task.step
        if not isinstance(old, Block) or not super().can_take_over(task):
            return False
        return all(child.slot < self.first for child in task.children if child.slot < old.first)

    def place_children(self, swap: Swap, task: Task, old: Step) -> None:
        assert isinstance(old, Block)
        for child in list(task.children):
            if child.slot >= old.first:
                self._place_in_body(swap, task, child, old)
            elif child.slot != old.shielded:
                swap.place(child, child.slot, self.substeps[child.slot])

    def _place_in_body(self, swap: Swap, task: Task, child: Task, old: Block) -> None:
        """Go on at the first step of the new body that has not been done."""
        pairs = align(old.substeps[old.first :], self.substeps[self.first :])
        moved = {old.first + i: self.first + j for i, j in pairs.items()}
        past = {*range(old.first, child.slot), *(task.skip or ())}
        done = {moved[slot] for slot in past if slot in moved}

        # A finished step that has been merged with an unfinished one is not finished any more.
        for ahead in range(child.slot, len(old.substeps)):
            if ahead not in moved and ahead not in past:
                work = text(old.substeps[ahead].term)
                done = {slot for slot in done if work not in text(self.substeps[slot].term)}

        slot = self.first
        while slot in done:
            slot += 1
        task.skip = frozenset(later for later in done if later > slot) or None
        swap.place(child, slot, self.substeps[slot] if moved.get(child.slot) == slot else None)
