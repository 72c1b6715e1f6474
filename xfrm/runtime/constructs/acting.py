"""Actions: in the world's simulator, or on a real robot."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING, Any

from xfrm.errors import InputError
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement
from xfrm.runtime.compiler import Source
from xfrm.runtime.constructs.calls import Invocation
from xfrm.runtime.constructs.waiting import duration
from xfrm.runtime.step import Next
from xfrm.runtime.task import FAILED, RUNNING, SUCCEEDED, Task

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


class Act(Invocation):
    """An action of the world. Its state is the part of the robot that it is using."""

    role = "action"

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.action = source.unit.actions[self.name]
        self.signature = inspect.signature(self.action.effect)
        try:
            if not self.spreads:
                self.action.check(self.name, self.count, self.keywords)
        except InputError as error:
            source.reject(error.message, error.hint)
        names = list(self.signature.parameters)[1:]
        self._part_index = names.index(self.action.uses) if self.action.uses in names else None

    def begin(self, executor: Executor, task: Task) -> Next:
        arguments, options = task.arguments = self.arguments.evaluate(task.env)
        seconds = self.action.seconds
        if callable(seconds) or executor.world.habits:
            seconds = self.seconds(executor, task)
        if self.action.uses is not None:
            part = (task.plans.robot, *self._part(self.action.uses, arguments, options))
            user = executor.busy.get(part)
            if user is not None and user.verdict is not None and user.status is RUNNING:
                executor.awaiting_stop.append(task)  # a real robot takes time to stop
                return None
            if user is not None:
                return executor.end(task, FAILED, Failure("busy", part=part[-1]))
            executor.busy[part], task.state = task, part
        driven = executor.devices is not None and executor.devices.drive(self.name)
        if executor.world.learner is not None and (driven or callable(self.action.seconds)):
            executor.timeline.log(Statement("expected", seconds, driven), task.number)

        if executor.devices is not None and driven:
            executor.devices.start(task, self.name)
        elif seconds:
            task.timer = executor.timeline.schedule(seconds, task)
        else:
            return self.wake(executor, task)
        return None

    def seconds(self, executor: Executor, task: Task) -> float:
        """How long the world's model says that the action takes."""
        seconds, learned = self.action.seconds, executor.world.habits.get(self.name)
        if not callable(seconds):
            return learned.seconds if learned and seconds and learned.seconds else seconds
        arguments, options = task.arguments
        pace = learned.pace if learned else 1.0
        return pace * duration(seconds(executor.world, *arguments, **options))

    def _part(self, uses: str, arguments: Any, options: Any) -> tuple[str, ...]:
        if self._part_index is None:
            return (uses,)
        if self._part_index < len(arguments):
            return uses, arguments[self._part_index]
        return uses, options.get(uses, self.signature.parameters[uses].default)

    def wake(self, executor: Executor, task: Task) -> Next:
        if self.action.uses is not None and task.state is None:
            return self.begin(executor, task)  # it has waited for its part
        if executor.devices is not None and executor.devices.drive(self.name):
            outcome = executor.devices.outcome(task)
            if outcome is not None:
                executor.busy.pop(task.state, None)
            return None if outcome is None else executor.end(task, *outcome)

        executor.busy.pop(task.state, None)
        arguments, options = task.arguments
        executor.timeline.actor = task.number
        try:
            if executor.world.habits and self.name in executor.world.habits:
                executor.world.habits[self.name].strike(self.name, executor.world.luck)
            status, value = SUCCEEDED, self.action.effect(executor.world, *arguments, **options)
        except Failure as failure:
            status, value = FAILED, failure.with_traceback(None)
        finally:
            executor.timeline.actor = None
        executor.watches.facts_changed()
        return executor.end(task, FAILED if isinstance(value, Failure) else status, value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        if executor.devices is not None and not executor.devices.stop(task):
            return None
        if executor.busy.get(task.state) is task:
            del executor.busy[task.state]
        while executor.awaiting_stop:
            executor.ready.append(executor.awaiting_stop.pop(0))
        return super().wind_down(executor, task)
