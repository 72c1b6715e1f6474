"""Tasks: the whole state of a running plan."""

from __future__ import annotations

from collections.abc import Iterator
from enum import StrEnum
from operator import attrgetter
from typing import Any, TypeAlias

from msgspec import Struct

from xfrm.expressions.variables import Environment
from xfrm.runtime.plans import Plans
from xfrm.runtime.step import Step
from xfrm.world.timeline import Timer


class Status(StrEnum):
    """How a task stands."""

    RUNNING = "running"
    SUCCEEDED = "succeeded"  # the task's value is its result
    FAILED = "failed"  # its value is a Failure
    EVAPORATED = "evaporated"  # its value says by whom and why, as an Evaporation does


RUNNING, SUCCEEDED, FAILED, EVAPORATED = Status


class Evaporation(Struct, frozen=True, gc=False):
    """The number of the task that no longer wanted another, if a task it was, and why."""

    by: int | None
    why: str


class Task:
    """One run of a step.

    A task is *running* until it has a verdict, *stopping* while the children that it evaporated
    wind down, and then *ended*. An ended task never changes again: it is its own record.

    `Executor.spawn` fills a new task in: an `__init__` would double the cost of making one.
    """

    number: int
    step: Step
    parent: Task | None
    slot: int  # which of its parent's substeps it runs
    env: Environment  # the variables that it sees
    scope: Environment  # the variables that its body sees
    plans: Plans
    start: int
    end: int
    status: Status
    value: Any
    arguments: Any  # of a call, once evaluated
    children: dict[Task, None]  # the live ones, oldest first
    verdict: tuple[Status, Any] | None
    state: Any  # the construct's own
    timer: Timer | None
    restart: bool  # a swap changed its step: its parent goes on from `slot`
    skip: frozenset[int] | None  # slots ahead that were done before a swap

    __slots__ = tuple(__annotations__)

    def contents(self) -> list[Any]:
        """Its fields. Copies carry these beside empty tasks, so that depth costs no recursion."""
        return list(_fields_of(self))

    def fill(self, contents: list[Any]) -> None:
        """Give an empty task the `contents` of another."""
        for slot, value in zip(Task.__slots__, contents, strict=True):
            setattr(self, slot, value)

    def ancestors(self) -> Iterator[Task]:
        """Its parent, and so on up to the root."""
        task = self.parent
        while task is not None:
            yield task
            task = task.parent

    def live(self) -> Iterator[Task]:
        """Itself and its live descendants, in the order of the plan's text."""
        stack = [self]
        while stack:
            task = stack.pop()
            yield task
            stack.extend(reversed(task.children))

    def __repr__(self) -> str:
        return f"<task {self.number} {self.status} {self.step.summary}>"


_fields_of = attrgetter(*Task.__slots__)

# A task that was just spawned or has just ended, to go on with; or None, if this branch blocks.
Next: TypeAlias = Task | None
