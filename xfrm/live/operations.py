"""A real robot's actions as they run in the background."""

import asyncio
import inspect
import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any

from xfrm.errors import InputError, suggest
from xfrm.language.acting import Act, unfinished
from xfrm.live.robot import Bridge, Doing, Effects, Limits, Robot, awaited, driven_by
from xfrm.plan.copies import kept
from xfrm.plan.failure import Failure, hyphenated
from xfrm.plan.values import frozen
from xfrm.runtime.devices import Devices
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.task import FAILED, SUCCEEDED, Status, Task
from xfrm.trees.on_robots import check_actions, leaf_names
from xfrm.world.actions import actions_of
from xfrm.world.world import FEEDBACK, World

_actor: ContextVar[int | None] = ContextVar("actor", default=None)


@dataclass(slots=True)
class _Operation:
    name: str
    doing: Doing
    limits: Limits
    alarm: asyncio.TimerHandle
    coroutine: asyncio.Task[None] | None = None
    timed_out: bool = False
    outcome: tuple[Status, Any] | None = None
    feedback: Any = None
    bug: InputError | None = None


def _channel(task: Task, operation: _Operation) -> str | tuple[str, str]:
    """The subject of the fact that holds an action's feedback."""
    return operation.name if task.plans.robot is None else (operation.name, task.plans.robot)


def effects_of(program: Program, setup: object) -> Effects:
    """All that a robot may drive for this plan."""
    world, leaves = program.library.world, dict.fromkeys(leaf_names(program.plans))
    own = {name: each.effect for name, each in actions_of(world).items()}
    return {**leaves, **own, **world._robot_actions(setup)}


def _check_fit(driven: Collection[str], executor: Executor, hint: str) -> None:
    """The actions that every world has, such as `reach-central`, may be left to the model."""
    world = executor.world
    known, common = effects_of(executor.program, world.setup), actions_of(World)
    spelled = {hyphenated(name) for name in driven}
    for name in driven:
        if hyphenated(name) not in map(hyphenated, known):
            message = f"the robot drives {name}, which is no action"
            raise InputError(message, hint=suggest(name, known))

    actions = actions_of(type(executor.world))
    timed = [name for name, action in actions.items() if action.seconds and name not in common]
    if (separate := world._robot_actions(world.setup)) and not spelled.intersection(timed):
        timed = list(separate)
    if missing := [name for name in timed if hyphenated(name) not in spelled]:
        raise InputError(f"the robot does not drive {', '.join(missing)}", hint=hint)


class Operations(Devices):
    """The executor's devices. `deliver` runs a change on the executor's thread, at its time."""

    def __init__(
        self,
        robot: Robot,
        bridge: Bridge | None,
        executor: Executor,
        deliver: Callable[[Callable[[], None]], None],
        on_belief: Callable[[], None],
    ) -> None:
        self.has_truth = robot.has_truth
        self._executor, self._deliver, self._on_belief = executor, deliver, on_belief
        self._loop = asyncio.get_running_loop()
        self._methods = (bridge.drivers if bridge else {}) | driven_by(robot)
        self._running: dict[Task, _Operation] = {}
        means = "a table [ros.actions.NAME]" if bridge else "a method marked @xfrm.drives()"
        _check_fit(self._methods.keys(), executor, f"give it {means} for each")
        check_actions(executor.program.plans, self)
        robot._push = self._push  # type: ignore[method-assign]

    @property
    def at_work(self) -> bool:
        return bool(self._running)

    def method(self, name: str) -> Callable[..., Any] | None:
        return self._methods[name][0] if name in self._methods else None

    def start(self, task: Task, name: str) -> None:
        method, limits = self._methods[name]
        doing = Doing(lambda value: self._post(partial(self._feed_back, task, kept(value))))
        assert isinstance(task.step, Act)
        arguments, options = task.step.robot_arguments(task, name)
        call = partial(method, doing, *arguments, **options)
        alarm = self._loop.call_later(limits.timeout, self._time_out, task)
        self._running[task] = _Operation(name, doing, limits, alarm)
        if inspect.iscoroutinefunction(method):
            self._start_coroutine(task, call)
        else:  # a daemon, since a thread that hangs cannot be killed
            threading.Thread(target=self._call, args=(task, call), daemon=True).start()

    def outcome(self, task: Task) -> tuple[Status, Any] | None:
        if self._running[task].outcome is None:
            return None
        operation = self._running.pop(task)
        if operation.bug is not None and task.verdict is None:
            raise operation.bug
        return operation.outcome

    def stop(self, task: Task) -> bool:
        if task not in self._running or self.outcome(task) is not None:
            return True
        self._cancel(task)
        return False

    def cancel_all(self) -> None:
        """Tell every running action to stop, without waiting for it."""
        for task, operation in self._running.items():
            self._cancel(task)
            operation.alarm.cancel()

    # Off the executor's thread.

    def _post(self, change: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # the run is over, and its loop is closed
            self._loop.call_soon_threadsafe(self._deliver, change)

    def _push(self, true: bool, predicate: str, subject: Any, value: Any) -> None:
        actor, key, value = _actor.get(), (predicate, frozen(subject)), kept(value)

        def change() -> None:
            world, timeline = self._executor.world, self._executor.timeline
            facts = world.truth if true else world.beliefs
            if self._executor.started:
                timeline.actor, logged = actor, len(world.beliefs.log)
                try:
                    world._take_report(facts, *key, value)
                finally:
                    timeline.actor = None
                if len(world.beliefs.log) > logged:
                    self._on_belief()
            else:
                with facts.backdated(len(timeline.times) - 1 if timeline.now else 0):
                    world._take_report(facts, *key, value)

        self._post(change)

    def _call(self, task: Task, call: Callable[[], Any]) -> None:
        _actor.set(task.number)
        try:
            result = call()
        except BaseException as error:
            return self._report(task, error)
        if inspect.isawaitable(result):  # an async method behind a plain decorator
            return self._post(partial(self._start_coroutine, task, lambda: result))
        return self._report(task, None, result)

    async def _await(self, task: Task, call: Callable[[], Any]) -> None:
        _actor.set(task.number)
        try:
            self._report(task, None, await awaited(call()))
        except (Exception, SystemExit) as error:
            self._report(task, error)

    def _report(self, task: Task, error: BaseException | None, value: Any = None) -> None:
        self._post(lambda: self._finish(task, error, value))

    # On it.

    def _start_coroutine(self, task: Task, call: Callable[[], Any]) -> None:
        operation = self._running.get(task)
        if operation is None or operation.doing.cancelled:  # while its wrapper was running
            if inspect.iscoroutine(unstarted := call()):
                unstarted.close()
            return self._finish(task, Failure("cancelled"), None)
        operation.coroutine = self._loop.create_task(self._await(task, call))
        # One that is cancelled before its first step never reaches its own `except`.
        operation.coroutine.add_done_callback(lambda _: self._report(task, Failure("cancelled")))
        return None

    def _feed_back(self, task: Task, value: Any) -> None:
        operation = self._running.get(task)
        if operation is not None and operation.outcome is None:
            operation.feedback = value
            self._executor.world.beliefs[FEEDBACK, _channel(task, operation)] = value

    def _finish(self, task: Task, error: BaseException | None, value: Any) -> None:
        operation = self._running.get(task)
        if operation is None or operation.outcome is not None:
            return
        name, world = operation.name, self._executor.world
        error = value if isinstance(value, Failure) else error
        if operation.timed_out:
            error = Failure("action-timeout", action=name, seconds=operation.limits.timeout)
        elif error is not None and not isinstance(error, Failure):
            error = Failure("action-error", action=name, error=f"{type(error).__name__}: {error}")
        elif error is None:
            hint = "write a plain or an async method, and report progress with doing.feedback"
            operation.bug = unfinished(task, name, value, hint)

        operation.alarm.cancel()
        operation.outcome = (
            (SUCCEEDED, kept(value)) if error is None else (FAILED, error.with_traceback(None))
        )
        self._executor.ready.append(task)
        channel = _channel(task, operation)  # which another action of this name may be using
        others = [
            o for t, o in self._running.items() if _channel(t, o) == channel and not o.outcome
        ]
        world.beliefs[FEEDBACK, channel] = others[-1].feedback if others else None
        if hasattr(world.model, rate := name.replace("-", "_")) and not operation.doing.cancelled:
            world.witness(rate, struck=error is not None, spared=error is None)

    def _cancel(self, task: Task) -> None:
        operation = self._running[task]
        if not operation.doing.cancelled:
            operation.doing.cancel()
            if operation.coroutine is not None:
                operation.coroutine.cancel()
            operation.alarm.cancel()
            give_up = partial(self._give_up, task)
            operation.alarm = self._loop.call_later(operation.limits.grace, self._deliver, give_up)

    def _time_out(self, task: Task) -> None:
        self._running[task].timed_out = True
        self._cancel(task)

    def _give_up(self, task: Task) -> None:
        """Nothing more can be trusted to be safe: end the run, and keep the part marked as busy."""
        executor = self._executor
        if self._running[task].outcome is not None:
            return
        if (coroutine := self._running.pop(task).coroutine) is not None:
            with suppress(RuntimeError):  # or it would keep `asyncio.run` from ever returning
                coroutine.get_coro().close()
            coroutine.cancel()
        task.state = (None, task.state[1])
        executor.stop("cancel-ignored", [task])
        if task.verdict is None:  # it is in a clean-up, which nothing evaporates
            task.verdict = (FAILED, Failure("cancel-ignored"))
        executor.ready.append(task)
