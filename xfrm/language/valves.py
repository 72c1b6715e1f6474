"""Valves: one holder at a time, by priority, with pre-emption."""

from collections.abc import Hashable
from heapq import heappop, heappush
from numbers import Real
from typing import Any

from msgspec import Struct

from xfrm.errors import InputError
from xfrm.language.exits import is_exit
from xfrm.language.parallel import WithPolicy
from xfrm.plan.terms import Form, Keyword, Symbol, text
from xfrm.plan.values import Statement, frozen, show
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import EVAPORATED, RUNNING, Evaporation, Next, Status, Task

_NO_HOLDERS: dict[Hashable, int] = {}


class Claim(Struct):
    """The state of a task that holds a valve or waits for it."""

    name: Hashable
    key: Hashable  # the name, the enclosing holder of the same valve if any, and the robot
    priority: float
    cleanup: int | None  # the number of the innermost clean-up that the task is in
    policies: int  # how many the task is in
    holders: dict[Hashable, int]  # by name, the innermost task that holds it around the body
    started: bool = False  # the body is running
    preempted: bool = False


class Valve(Struct):
    """Its holder, and the tasks that wait, the highest priority first."""

    holder: Task
    queue: list[tuple[float, int, Task]]

    def enqueue(self, task: Task) -> None:
        """Tasks are numbered as they start, so one that comes back keeps its place."""
        heappush(self.queue, (-task.state.priority, task.number, task))


class Valves(dict[Hashable, Valve]):
    """Those of a run that have a holder, by the key of their claims."""


class WithValve(Block, head="with-valve"):
    """Runs its body while it holds a valve. A body that is pre-empted starts again later."""

    usage, arity = "(with-valve NAME :priority N STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        name = source.items[1]
        computed = isinstance(name, Form) or (isinstance(name, Symbol) and source.is_variable(name))
        self.computed_name = source.at(1).expression() if computed else None
        self.name = Symbol(name) if isinstance(name, str) else name
        self._taking = None if computed else Statement("took-valve", self.name)

        start, self.priority = 2, None
        if len(source.items) > 2 and isinstance(source.items[2], Keyword):
            if source.items[2] != "priority" or len(source.items) < 4:
                source.reject("with-valve takes one keyword, :priority", f"write {self.usage}")
            start, self.priority = 4, source.at(3).expression()
        self.header = [text(item) for item in source.items[1:start]]
        self.compile_body(source, start)

    def begin(self, executor: Executor, task: Task) -> Next:
        claim = task.state = self._claim(task)
        task.arguments = ((claim.name,), {"priority": claim.priority})
        valve = executor.states[Valves].get(claim.key)
        if valve is None:
            executor.states[Valves][claim.key] = Valve(task, [])
            return self.wake(executor, task)

        valve.enqueue(task)
        holder, held = valve.holder, valve.holder.state
        shielded = held.cleanup is not None and all(
            outer.number != held.cleanup for outer in task.ancestors()
        )
        if claim.priority > held.priority and holder.verdict is None and not shielded:
            self._preempt(executor, holder, task)
        return None

    def _claim(self, task: Task) -> Claim:
        name = frozen(self.computed_name.evaluate(task.env)) if self.computed_name else self.name
        policies, cleanup, holders = 0, None, _NO_HOLDERS
        child, parent = task, task.parent
        while parent is not None:
            step = parent.step
            if type(step) is WithValve:  # its claim sums up all that is further out
                outer = parent.state
                policies, holders = policies + outer.policies, outer.holders
                cleanup = outer.cleanup if cleanup is None else cleanup
                break
            if child.slot == 0:
                if type(step) is WithPolicy:
                    policies += 1
                elif step.shielded == 0 and cleanup is None:
                    cleanup = child.number
            child, parent = parent, parent.parent

        priority = policies if self.priority is None else self.priority.evaluate(task.env)
        if type(priority) is not int and not isinstance(priority, Real):
            raise InputError(f"a priority must be a number, not {show(priority)}")
        key, within = (name, holders.get(name), task.plans.robot), {**holders, name: task.number}
        return Claim(name, key, priority, cleanup, policies, within)  # type: ignore[arg-type]

    def _preempt(self, executor: Executor, holder: Task, by: Task) -> None:
        claim = holder.state
        if not claim.started:
            self._requeue(executor, holder)
        elif not claim.preempted:
            claim.preempted = True
            cause = Evaporation(by.number, f"pre-empted at the valve {show(claim.name)}")
            executor.evaporate(holder.children, cause)

    def wake(self, executor: Executor, task: Task) -> Next:
        claim = task.state
        if claim.started or executor.states[Valves][claim.key].holder is not task:
            return None
        claim.started = True
        executor.timeline.log(self._taking or Statement("took-valve", claim.name), task.number)
        return self.advance(executor, task, 0)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is EVAPORATED and not is_exit(status, value):
            self._requeue(executor, task)
            return None
        self._pass_on(executor, task)
        return executor.end(task, status, value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        if task.state is not None:
            self._pass_on(executor, task)
        return super().wind_down(executor, task)

    def _requeue(self, executor: Executor, task: Task) -> None:
        task.state.started = task.state.preempted = False
        executor.states[Valves][task.state.key].enqueue(task)
        self._pass_on(executor, task)

    def _pass_on(self, executor: Executor, task: Task) -> None:
        """If the task holds its valve, give it to the best claim that is still wanted."""
        valve = executor.states[Valves].get(task.state.key)
        if valve is None or valve.holder is not task:
            return
        while valve.queue:
            _, _, waiter = heappop(valve.queue)
            if waiter.status is RUNNING and waiter.verdict is None:
                valve.holder = waiter
                executor.ready.append(waiter)
                return
        del executor.states[Valves][task.state.key]
