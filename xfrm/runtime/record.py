"""What a run did: its task network and its timeline."""

from __future__ import annotations

import copy
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from xfrm.plan.failure import Failure
from xfrm.plan.terms import head_of
from xfrm.plan.values import Designator, Statement, show
from xfrm.runtime.states import States
from xfrm.runtime.task import FAILED, Task
from xfrm.world.facts import Facts
from xfrm.world.timeline import Event, Timeline
from xfrm.world.world import World


@dataclass(slots=True)
class Thinking:
    """The policies that steps have made and repaired, and the wall clock's seconds for that."""

    plans: int = 0
    repairs: int = 0
    planning_seconds: float = 0.0
    repairing_seconds: float = 0.0


_THE_PRESENT_ONES = nullcontext()


@dataclass(frozen=True)
class Record:
    """The tasks are in the order they started, so a task's number is its index."""

    tasks: list[Task]
    timeline: Timeline
    world: World
    abortion: Failure | None = None  # deadlock, no-progress or out-of-time
    has_truth: bool = True  # if not, the world's truth is only what the robot believed
    adaptations: int = 0
    states: States = field(default_factory=States)  # what the constructs have kept
    own_statics: AbstractContextManager[None] = _THE_PRESENT_ONES  # for calling the world's code

    @property
    def thinking(self) -> Thinking:
        """What the plan's own steps have spent on planning."""
        return self.states[Thinking]

    @property
    def failure(self) -> Failure | None:
        """Why the run failed, if it did."""
        root = self.tasks[0]
        return self.abortion or (root.value if root.status is FAILED else None)

    @property
    def duration(self) -> float:
        """The seconds of simulated time that the run has taken."""
        return self.timeline.now

    @property
    def last_instant(self) -> int:
        """The number of the latest instant."""
        return len(self.timeline.times) - 1

    @property
    def events(self) -> list[Event]:
        """The robot's events and the world's, in order."""
        return sorted(self.timeline.events + self.world.events, key=lambda event: event.instant)

    @property
    def notes(self) -> list[tuple[float, Any]]:
        """The time and the value of each note that the plan has made."""
        events = [event for event in self.timeline.events if event.what.head == "note"]
        return [(self.time(event.instant), event.what.arguments[0]) for event in events]

    def time(self, instant: int) -> float:
        """The time of an instant. The end of a task that is still running is now."""
        return self.timeline.times[instant] if instant >= 0 else self.timeline.now

    def children(self, task: Task) -> list[Task]:
        """All that the task has ever had, oldest first."""
        return self._children.get(task.number, [])

    def as_believed(self) -> Record:
        """For a record without truth: a world in which the robot's beliefs are the truth.

        Each thing is its own object, and was from the start as the robot first found it.
        """
        world = copy.copy(self.world)
        world.truth = Facts(Timeline())
        found: dict[Designator, float] = {}
        with world.truth.backdated(0):
            for instant, predicate, subject, value, _ in world.beliefs.log:
                time = self.time(instant)
                at_first = (
                    isinstance(subject, Designator) and found.setdefault(subject, time) == time
                )
                if at_first and world.truth[predicate, subject] is None:
                    world.truth["designates", subject] = subject
                    world.truth[predicate, subject] = value
        World.imagine(world)
        return replace(self, world=world)

    def label(self, task: Task) -> str:
        """A short line for a task: a call with its arguments' values, or else its text."""
        if task.parent is None:
            return "main"
        if task.step.role not in ("call", "action") or task.arguments is None or task.step.title:
            return task.step.summary
        words = [head_of(task.step.term), *map(show, task.arguments[0])]
        words += [f":{key} {show(value)}" for key, value in task.arguments[1].items()]
        while len(" ".join(words)) > 56 and len(longest := max(words[1:], key=len, default="")) > 1:
            words[words.index(longest, 1)] = "…"
        return f"({' '.join(words)})"

    def network(self) -> Any:
        """The task network, as a `networkx.DiGraph` from parents to children.

        Its nodes are the tasks' numbers.
        """
        import networkx

        graph = networkx.DiGraph()
        for task in self.tasks:
            graph.add_node(
                task.number,
                step=self.label(task),
                status=str(task.status),
                start=self.time(task.start),
                end=self.time(task.end),
                source=task.step.origin.brief,
            )
        graph.add_edges_from(
            (task.parent.number, task.number) for task in self.tasks if task.parent
        )
        return graph

    @cached_property
    def _children(self) -> dict[int, list[Task]]:
        children: dict[int, list[Task]] = {}
        for task in self.tasks:
            if task.parent is not None:
                children.setdefault(task.parent.number, []).append(task)
        return children


def evaluated(task: Task) -> Statement | None:
    """The call that a task made, with the values of its arguments."""
    if task.arguments is None:
        return None
    arguments, options = task.arguments
    return Statement(head_of(task.step.term), *arguments, **options)
