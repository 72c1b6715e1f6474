"""Calling plans."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import hy

from xfrm.plan.failure import Failure
from xfrm.plan.terms import Form, Keyword, call, head_of, text
from xfrm.runtime.compiler import Source
from xfrm.runtime.constructs.definitions import DEFINERS, Definition, Plans
from xfrm.runtime.constructs.sequence import Seq
from xfrm.runtime.step import Next, Step
from xfrm.runtime.task import FAILED, SUCCEEDED, Environment, Task

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


class Invocation(Step):
    """A step with arguments, which are evaluated as those of a Hy call."""

    def compile(self, source: Source) -> None:
        self.name = head_of(source.term)
        self.header = text(source.term)
        items = source.items[1:]
        self.keywords = [hy.mangle(item) for item in items if isinstance(item, Keyword) and item]
        self.count = len(items) - 2 * len(self.keywords)
        self.spreads = any(head_of(item).startswith("unpack-") for item in items)
        if self.keywords or self.spreads:
            self.arguments = source.expression(call("__arguments", *items))
        else:
            self.arguments = source.expression(Form([Form(items, "#("), Form((), "{")], "#("))


class Call(Invocation):
    role = "call"

    def compile(self, source: Source) -> None:
        super().compile(source)
        source.unit.calls.append(self)

    def resolve(self, task: Task) -> tuple[Definition, Environment]:
        definition = task.plans.by_name[self.name]
        return definition, definition.bind(*task.arguments)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.arguments = self.arguments.evaluate(task.env)
        definition, env = self.resolve(task)
        return executor.spawn(task, 0, env, definition)

    def restart(self, executor: Executor, task: Task, child: Task) -> Next:
        return self.begin(executor, task)


class Achieve(Call):
    usage, arity = "(achieve GOAL)", (1, 1)

    def compile(self, source: Source) -> None:
        Invocation.compile(self, source)

    def resolve(self, task: Task) -> tuple[Definition, Environment]:
        return task.plans.for_goal(task.arguments[0][0])

    def begin(self, executor: Executor, task: Task) -> Next:
        task.arguments = self.arguments.evaluate(task.env)
        definition, env = self.resolve(task)
        for guard in executor.protections:
            if state := guard.state.undone_by(task.arguments[0][0]):
                return executor.end(task, FAILED, Failure("protected", state=state))
        return executor.spawn(task, 0, env, definition)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is SUCCEEDED:
            for guard in executor.protections:
                guard.state.offer(task.arguments[0][0], executor.world.beliefs)
        return executor.end(task, child.status, child.value)


class WithRevised(Seq):
    """Within its body, calls find these definitions in place of the library's."""

    role = "implicit"
    usage, arity = "(with-revised [(defplan …) …] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        start = self.compile_changes(source)
        self._tables: WeakKeyDictionary[Plans, Plans] = WeakKeyDictionary()
        self.compile_body(source, start)

    def compile_changes(self, source: Source) -> int:
        """The result is where the body starts."""
        self.definitions: list[Definition] = []
        for index, item in enumerate(source.at(1).bracketed(self.usage)):
            if head_of(item) not in DEFINERS:
                source.reject("expected a defplan or a defgoal", f"write {self.usage}")
            inner = source.at(1, index)
            inner = replace(inner, site=replace(inner.site, revised=True))
            self.definitions.append(inner.as_step(DEFINERS[head_of(item)]))
        source.unit.revised += self.definitions
        return 2

    def changed(self, plans: Plans) -> Plans:
        return Plans(self.definitions, plans)

    def plans_within(self, task: Task, plans: Plans) -> Plans:
        if plans not in self._tables:
            self._tables[plans] = self.changed(plans)
        return self._tables[plans]

    def begin(self, executor: Executor, task: Task) -> Next:
        task.plans = self.plans_within(task, task.plans)
        return self.advance(executor, task, 0)
