"""Steps: compiled plan text, and what a task that runs one does next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from xfrm.errors import Origin
from xfrm.plan.paths import Path
from xfrm.plan.terms import Form, Keyword, Term, text
from xfrm.runtime.task import SUCCEEDED, Status, Task

if TYPE_CHECKING:
    from xfrm.runtime.compiler import Source
    from xfrm.runtime.constructs.definitions import Plans
    from xfrm.runtime.executor import Executor

# A task that was just spawned or has just ended, to go on with; or None, if this branch blocks.
Next: TypeAlias = Task | None

AWAY = -2  # the slot of a child whose step is written somewhere else than in its parent's


@dataclass(frozen=True, slots=True)
class Site:
    """Where a step is written: a top-level form, and the path into it."""

    root: Form
    path: Path
    in_library: bool
    revised: bool = False  # within a revised copy of a library plan


class Step:
    """A construct's grammar, in `compile`, and its behaviour, in the other methods.

    Steps are immutable and shared by every run; all state is in the task. No method runs
    another task: it returns that task to the executor's loop, so Python never recurses.
    """

    usage: ClassVar[str] = ""  # the form's grammar, for error messages
    arity: ClassVar[tuple[int, int | None]] = (0, None)
    shielded: ClassVar[int | None] = None  # the slot of a substep that is never evaporated
    role = "construct"  # or "call", "action", or "implicit" if reports are to pass over it

    def __init__(self, source: Source) -> None:
        self.term: Term = source.term
        self.origin: Origin = source.origin
        self.site: Site = source.site
        self.substeps: list[Step] = []
        self.header: object = None  # what a swap must leave the same for a task to keep running
        self.unit, self.index = source.unit, len(source.unit.parts)
        source.unit.parts.append(self)
        self.compile(source)

    def compile(self, source: Source) -> None:
        """Check the form and compile its parts."""

    def plans_within(self, task: Task, plans: Plans) -> Plans:
        """The definitions in force for the task, given those around it."""
        return plans

    def begin(self, executor: Executor, task: Task) -> Next:
        raise NotImplementedError

    def wake(self, executor: Executor, task: Task) -> Next:
        """What the task was waiting for has come."""
        return executor.end(task, SUCCEEDED, None)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        return executor.end(task, child.status, child.value)

    def restart(self, executor: Executor, task: Task, child: Task) -> Next:
        """A child that a swap changed has evaporated; start what is now in its slot."""
        return executor.spawn(task, child.slot, child.env)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        """The task has a verdict, and no child left."""
        assert task.verdict is not None
        status, value = task.verdict
        return executor.end(task, status, value)

    @cached_property
    def summary(self) -> str:
        """The step on one short line."""
        line = text(_without_revisions(self.term))
        return line if len(line) <= 60 else f"{line[:57].rpartition(' ')[0] or line[:57]} …)"


def _without_revisions(term: Term) -> Term:
    if not isinstance(term, Form) or "(with-revised " not in term.text:
        return term
    if term.head == "with-revised" and len(term.items) == 3:
        return _without_revisions(term.items[2])
    return term.with_items(map(_without_revisions, term.items))


class Block(Step):
    """A step with a body, which runs in order: the substeps from slot `first` on."""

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
        return executor.end(task, status, value)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        """A substep that is not in the body, such as a policy or a handler, has ended."""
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
