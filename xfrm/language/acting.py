"""Actions: in the world's simulator, or on a real robot."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from traceback import walk_tb
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import Any

from xfrm.errors import InputError, Origin
from xfrm.language.calls import Invocation
from xfrm.language.variables import is_bound
from xfrm.language.waiting import duration
from xfrm.plan.copies import has_changed, recorded_arguments
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement, frozen
from xfrm.runtime.compiler import ACTION, Source
from xfrm.runtime.devices import Devices
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, RUNNING, SUCCEEDED, Next, Status, Task
from xfrm.world.actions import signature_of
from xfrm.world.learned import ActionModel

_PLAIN_HINT = "write a plain method, which runs when the action's `seconds` are up"


@dataclass(slots=True)
class Acting:
    """What the actions of one run share."""

    busy: dict[Hashable, Task] = field(default_factory=dict)  # by the part of the robot in use
    awaiting_stop: list[Task] = field(default_factory=list)  # for a cancelled action's part
    models: Mapping[str, ActionModel] = field(default_factory=dict)  # only a projection has any


class RaisingLines(dict[int, tuple[int, ...]]):
    """By task, the line in each frame at which an action failed. Only experiments ask for these."""


class Act(Invocation, head=ACTION):
    """An action of the world.

    Once it has begun, its state is the part of the robot that it is using, if any, and its
    arguments. Those are the plan's own objects; `task.arguments` has the record's copies.
    """

    role = "action"

    def compile(self, source: Source) -> None:
        super().compile(source)
        self.action = source.unit.actions[self.name]
        self.signature = signature_of(self.action.effect)
        try:
            if not self.spreads:
                self.action.check(self.name, self.count, self.keywords)
        except InputError as error:
            source.reject(error.message, error.hint)
        names = list(self.signature.parameters)[1:]
        self._part_index = names.index(self.action.uses) if self.action.uses in names else None

    def begin(self, executor: Executor, task: Task) -> Next:
        given = self.arguments.evaluate(task.env)
        task.arguments, part, acting = given, None, executor.states[Acting]
        seconds = self.action.seconds
        if callable(seconds) or acting.models:
            if self.action.on_begin is not None:
                self.action.on_begin(executor.world)
            seconds = self.seconds(executor, task)
        if self.action.uses is not None:
            part = (task.plans.robot, *self._part(self.action.uses, *given))
            user = acting.busy.get(part)
            if user is not None and user.verdict is not None and user.status is RUNNING:
                acting.awaiting_stop.append(task)  # a real robot takes time to stop
                return None
            if user is not None:
                return executor.end(task, FAILED, Failure("busy", part=part[-1]))
            acting.busy[part] = task
        task.state, task.arguments = (part, given), recorded_arguments(given)
        driven = None if executor.devices is None else self.driven_as(executor.devices, task)
        if executor.world.learner is not None and (driven or callable(self.action.seconds)):
            executor.timeline.log(Statement("expected", seconds, bool(driven)), task.number)

        if (refusal := self.set_off(executor, task, driven)) is not None:
            acting.busy.pop(part, None)
            return executor.end(task, FAILED, refusal)
        if executor.devices is not None and driven:
            executor.devices.start(task, driven)
        elif seconds:
            task.timer = executor.timeline.schedule(seconds, task)
        else:
            return self.wake(executor, task)
        return None

    def set_off(self, executor: Executor, task: Task, driven: str | None) -> Failure | None:
        """Do what the action does at its very start. A failure ends it there."""
        return None

    def robot_arguments(self, task: Task, name: str) -> tuple[Any, Any]:
        """The arguments and the options for the robot's method of this name."""
        return task.state[1]  # type: ignore[no-any-return]

    def end_on_robot(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        """A real robot has ended the action."""
        return executor.end(task, status, value)

    def driven_as(self, devices: Devices, task: Task) -> str | None:
        """The name under which a real robot carries out this action, if it does."""
        return self.name if devices.method(self.name) else None

    def seconds(self, executor: Executor, task: Task) -> float:
        """How long the world's model says that the action takes."""
        seconds, learned = self.action.seconds, executor.states[Acting].models.get(self.name)
        if not callable(seconds):
            return learned.seconds if learned and seconds and learned.seconds else seconds
        arguments, options = task.arguments if task.state is None else task.state[1]
        pace = learned.pace if learned else 1.0
        return pace * duration(seconds(executor.world, *arguments, **options))

    def _part(self, uses: str, arguments: Any, options: Any) -> tuple[str, ...]:
        if self._part_index is None:
            return (uses,)
        if self._part_index < len(arguments):
            return uses, frozen(arguments[self._part_index])
        return uses, frozen(options.get(uses, self.signature.parameters[uses].default))

    def wake(self, executor: Executor, task: Task) -> Next:
        if task.state is None:
            return self.begin(executor, task)  # it has waited for its part
        (part, given), acting = task.state, executor.states[Acting]
        if executor.devices is not None and self.driven_as(executor.devices, task):
            outcome = executor.devices.outcome(task)
            if outcome is not None:
                acting.busy.pop(part, None)
            return None if outcome is None else self.end_on_robot(executor, task, *outcome)

        acting.busy.pop(part, None)
        world, lends = executor.world, given is not task.arguments
        executor.timeline.actor = task.number
        if lends:
            world.truth.borrowed = world.beliefs.borrowed = given
        try:
            if acting.models and self.name in acting.models:
                acting.models[self.name].strike(self.name, world.luck)
            value = self.action.effect(world, *given[0], **given[1])
        except Failure as failure:
            if RaisingLines in executor.states:
                lines = (line for _, line in walk_tb(failure.__traceback__))
                executor.states[RaisingLines][task.number] = tuple(lines)
            value = failure.with_traceback(None)
        finally:
            if world.truth.changeable or world.beliefs.changeable:
                world._notice_changes()
            executor.timeline.actor = None
            if lends:
                world.truth.borrowed = world.beliefs.borrowed = None
        if lends and any(map(has_changed, _flat(task.arguments), _flat(given))):
            executor.watches.record_variables()
        executor.watches.facts_changed()
        if value is None:
            return executor.end(task, SUCCEEDED, None)
        if error := unfinished(task, self.name, value, _PLAIN_HINT):
            raise error
        return executor.end(task, FAILED if isinstance(value, Failure) else SUCCEEDED, value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        if executor.devices is not None and not executor.devices.stop(task):
            return None
        acting = executor.states[Acting]
        if task.state is not None and acting.busy.get(task.state[0]) is task:
            del acting.busy[task.state[0]]
        while acting.awaiting_stop:
            executor.ready.append(acting.awaiting_stop.pop(0))
        return super().wind_down(executor, task)


def unfinished(task: Task, name: str, value: Any, hint: str) -> InputError | None:
    """The error, if an action has only given something that would do its work if it were run."""
    if type(value) is GeneratorType:
        code = value.gi_code
        if code.co_name != name.replace("-", "_") and is_bound(task):
            return None  # some values for the plan to go through
    elif type(value) is CoroutineType:
        code = value.cr_code
        value.close()  # or Python adds a warning of its own
    elif type(value) is AsyncGeneratorType:
        code = value.ag_code
    else:
        return None
    kind = "a coroutine" if type(value) is CoroutineType else "a generator"
    origin = Origin(code.co_filename, code.co_firstlineno)
    return InputError(f"the action {name} gives {kind}, which nothing runs", origin, hint)


def _flat(arguments: Any) -> list[Any]:
    return [*arguments[0], *arguments[1].values()]
