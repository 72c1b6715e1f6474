"""Failing, handling failures, and cleaning up."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from xfrm.errors import InputError
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form, Keyword, head_of, text
from xfrm.plan.values import show
from xfrm.runtime.compiler import Source
from xfrm.runtime.constructs.sequence import Loop
from xfrm.runtime.step import Block, Next, Step
from xfrm.runtime.task import FAILED, SUCCEEDED, Status, Task

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


class Fail(Step):
    usage, arity = "(fail KIND :key VALUE …)", (1, None)

    def compile(self, source: Source) -> None:
        self.kind = str(source.at(1).name("a failure's kind"))
        keys = source.items[2::2]
        if len(source.items) % 2 or not all(isinstance(key, Keyword) for key in keys):
            source.reject("a failure's details come as keywords and values", f"write {self.usage}")
        self.details = {str(key): source.at(3 + 2 * n).expression() for n, key in enumerate(keys)}

    def begin(self, executor: Executor, task: Task) -> Next:
        details = {key: value.evaluate(task.env) for key, value in self.details.items()}
        return executor.end(task, FAILED, Failure(self.kind, **details))


class Except(Block):
    usage, arity = "(except [KIND …] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        count = len(source.at(1).bracketed(self.usage))
        if any(isinstance(item, Form) for item in source.at(1).items):
            source.reject("except lists kinds, and binds no name", f"write {self.usage}")
        self.kinds = {source.at(1, index).name("a failure's kind") for index in range(count)}
        self.header = self.kinds
        self.compile_body(source, 2)


class Try(Block):
    usage = "(try STEP… (except [KIND …] STEP…) …)"

    def compile(self, source: Source) -> None:
        heads = [head_of(item) for item in source.items]
        stop = heads.index("except") if "except" in heads else len(heads)
        if "finally" in heads:
            source.reject("try has no finally", "write (with-cleanup CLEANUP STEP…)")
        if any(head != "except" for head in heads[stop:]):
            source.reject("only except clauses may follow an except", f"write {self.usage}")
        self.clauses = [source.at(index).as_step(Except) for index in range(stop, len(heads))]
        self.substeps = list(self.clauses)
        self.compile_body(source, 1, stop)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is FAILED:
            for slot, clause in enumerate(self.clauses):
                if not clause.kinds or value.kind in clause.kinds:
                    return executor.spawn(task, slot, task.env)
        return executor.end(task, status, value)


class TryInOrder(Block):
    def compile(self, source: Source) -> None:
        self.compile_body(source, 1)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.state = []
        return self.advance(executor, task, 0)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is not FAILED:
            return executor.end(task, child.status, child.value)
        task.state.append(child.value)
        return self.advance(executor, task, child.slot + 1)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        return executor.end(task, FAILED, Failure("all-failed", failures=task.state))


class Retry(Loop):
    usage, arity = "(retry ATTEMPTS STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.attempts = source.at(1).expression()
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.state = attempts = self.attempts.evaluate(task.env)
        if not isinstance(attempts, int | float) or not attempts >= 1:
            raise InputError(f"retry needs at least 1 attempt, not {show(attempts)}")
        return self.advance(executor, task, 0)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        task.state -= 1
        if status is FAILED and task.state >= 1:
            return self.advance(executor, task, 0)
        return executor.end(task, status, value)


class WithCleanup(Block):
    """Its state is the body's outcome, from the moment that the clean-up starts."""

    usage, arity = "(with-cleanup CLEANUP STEP…)", (1, None)
    shielded = 0

    def compile(self, source: Source) -> None:
        self.substeps = [source.at(1).step()]
        self.compile_body(source, 2)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        task.state = (status, value)
        return executor.spawn(task, 0, task.env)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if task.state[0] is SUCCEEDED and child.status is FAILED:
            return executor.end(task, FAILED, child.value)
        return executor.end(task, *task.state)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        assert task.verdict is not None
        if task.state is None:
            return self.body_ended(executor, task, *task.verdict)
        return executor.end(task, *task.verdict)
