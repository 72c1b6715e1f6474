"""Waiting for time to pass, or for a test to turn true."""

import math
from numbers import Real
from typing import Any

from xfrm.errors import InputError
from xfrm.language.sequence import Loop
from xfrm.plan.copies import is_array
from xfrm.plan.failure import Failure
from xfrm.plan.values import show
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block, Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Status, Task


def duration(value: Any) -> float:
    """The value as a number of seconds. Anything but a time raises `InputError`."""
    if is_array(value) and not value.shape:
        value = value.item()
    if (type(value) in (int, float) or isinstance(value, Real)) and value >= 0:
        return float(value)
    raise InputError(f"{show(value)} is not a time", hint="give a number of seconds, 0 or more")


class Wait(Construct, head="wait"):
    """Blocks for a time."""

    usage, arity = "(wait SECONDS)", (1, 1)

    def compile(self, source: Source) -> None:
        self.seconds = self.compile_subject(source)
        written = source.items[1]
        self.fixed = written if isinstance(written, int | float) and 0 < written < 1e9 else 0

    def begin(self, executor: Executor, task: Task) -> Next:
        seconds = self.fixed or duration(self.seconds.evaluate(task.env))
        task.timer = executor.timeline.schedule(seconds, task)
        return None


class WaitFor(Construct, head="wait-for"):
    """Blocks until its test holds."""

    usage, arity = "(wait-for TEST)", (1, 1)

    def compile(self, source: Source) -> None:
        self.test = self.compile_subject(source)

    def begin(self, executor: Executor, task: Task) -> Next:
        return self.wake(executor, task) if executor.watches.add(task, self.test).holds else None

    def wake(self, executor: Executor, task: Task) -> Next:
        executor.watches.of(task)
        executor.watches.drop(task)
        return executor.end(task, SUCCEEDED, None)


class Whenever(Loop, head="whenever"):
    """Runs its body each time that the test turns true, until the body does not succeed."""

    usage, arity = "(whenever TEST STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.test = self.compile_subject(source)
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        holds = executor.watches.add(task, self.test).holds
        return self.advance(executor, task, 0) if holds else None

    def wake(self, executor: Executor, task: Task) -> Next:
        watch = executor.watches.of(task)
        if task.children or not watch.turns:
            return None
        watch.turns -= 1
        return self.advance(executor, task, 0)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is not SUCCEEDED:
            executor.watches.drop(task)
            return executor.end(task, status, value)
        watch = executor.watches.of(task)
        once_more, watch.turns = watch.turns and watch.holds, 0
        return self.advance(executor, task, 0) if once_more else None


class WithTimeout(Block, head="with-timeout"):
    """Evaporates its body and fails, unless the body ends in time. Its state is the limit."""

    usage, arity = "(with-timeout SECONDS STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.seconds = self.compile_subject(source)
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.state = duration(self.seconds.evaluate(task.env))
        if task.state < math.inf:  # or else a deadlock in the body would not show as one
            executor.sleep(task, task.state, last=True)
        return self.advance(executor, task, 0)

    def wake(self, executor: Executor, task: Task) -> Next:
        now, watches = executor.timeline.now, executor.watches
        if any(inner.timer is not None and inner.timer[0] == now for inner in task.live()):
            executor.sleep(task, 0, last=True)  # an inner time-out may yet end the body in time
            return None
        if watches.on_objects:
            watches.check()
            if executor.ready:  # a change that nothing had told of, perhaps just in time
                executor.sleep(task, 0, last=True)
                return None
            if not watches.is_polled and (error := watches.blind_spot(task.live())):
                raise error
        failure = Failure("timeout", seconds=task.state)
        return executor.conclude(task, FAILED, failure, "time ran out")

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        executor.cancel_timer(task)
        return executor.end(task, status, value)
