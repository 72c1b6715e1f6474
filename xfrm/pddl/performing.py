"""The step `perform`, whose action has a start as well as an end, and may be a real robot's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from xfrm.expressions.compiling import Expression
from xfrm.language.acting import Act
from xfrm.pddl.attempts import UNDER_WAY, Attempt, Started, can_go_on
from xfrm.pddl.formulas import TRUE
from xfrm.pddl.states import PddlStates
from xfrm.plan.failure import Failure, hyphenated
from xfrm.plan.values import Statement
from xfrm.runtime.compiler import ACTION, Source
from xfrm.runtime.devices import Devices
from xfrm.runtime.executor import Executor, running
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Status, Task
from xfrm.world.facts import FACT

PERFORM = f"{ACTION} perform"


class Perform(Act, head=PERFORM):
    """It watches the action's `over all` condition, and gives back what an unfinished one took."""

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.alarm = Expression(_is_endangered)
        source.unit.parts.append(self.alarm)

    def driven_as(self, devices: Devices, task: Task) -> str | None:
        own = str(task.state[1][0][0]).lower()
        return next(filter(devices.method, (self.name, own, hyphenated(own))), None)

    def robot_arguments(self, task: Task, name: str) -> tuple[Any, Any]:
        arguments, options = task.state[1]
        return (
            arguments if name == self.name else [str(a).lower() for a in arguments[1:]]
        ), options

    def set_off(self, executor: Executor, task: Task, driven: str | None) -> Failure | None:
        world = _world(executor)
        if driven == self.name or not (driven or world.problem.is_temporal):
            return None  # the robot's own `perform`, or the world's, sees to everything
        action = world.checked(task.state[1][0])
        span = world.problem.schemas[action[0]].span
        try:
            if span or driven:
                with _caused_by(executor, task):
                    Attempt(world, task.number, action).start(is_real=bool(driven))
        except Failure as failure:
            return failure.with_traceback(None)
        if span and span.invariant is not TRUE:
            executor.watches.add(task, self.alarm)
        return None

    def wake(self, executor: Executor, task: Task) -> Next:
        if task not in executor.watches.by_task:
            return super().wake(executor, task)
        if executor.watches.of(task).holds:
            action = Statement(*map(str, task.state[1][0]))
            task.verdict = (FAILED, Failure("invariant-broken", action=action))
            executor.watches.drop(task)
            if task.timer is not None:
                executor.cancel_timer(task)
            return self.wind_down(executor, task)
        if executor.devices is None or not self.driven_as(executor.devices, task):
            if task.timer is not None:
                return None  # the condition was broken and restored within one instant
            executor.watches.drop(task)
        return super().wake(executor, task)

    def end_on_robot(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        executor.watches.drop(task)
        if attempt := _attempt_of(executor, task):
            with _caused_by(executor, task):
                attempt.end_on_robot(status is SUCCEEDED)
        return super().end_on_robot(executor, task, status, value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        ended = super().wind_down(executor, task)  # which is None while a robot is still stopping
        if ended is not None and (attempt := _attempt_of(executor, task)):
            with _caused_by(executor, task):
                attempt.give_back()
        return ended


def _world(executor: Executor) -> PddlStates:
    return cast(PddlStates, executor.world)


def _attempt_of(executor: Executor, task: Task) -> Attempt | None:
    own = executor.world.beliefs[UNDER_WAY, task.number]
    return None if own is None else Attempt(_world(executor), task.number, Started(*own).action)


@contextmanager
def _caused_by(executor: Executor, task: Task) -> Iterator[None]:
    executor.timeline.actor = task.number
    try:
        yield
    finally:
        executor.timeline.actor = None
    executor.watches.facts_changed()


def _is_endangered(env: object) -> bool:
    executor = running.get()
    world = _world(executor)
    world.truth.all(FACT)  # so that the watch looks again when any fact changes
    own = world.beliefs[UNDER_WAY, executor.current.number]
    return own is not None and not can_go_on(world, Started(*own).action, world.state)
