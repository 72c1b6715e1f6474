"""Calling plans and actions."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import hy

from xfrm.errors import InputError
from xfrm.plan.terms import Form, Keyword, call, head_of, text
from xfrm.plan.values import Failure
from xfrm.runtime.compiler import Source
from xfrm.runtime.constructs.definitions import DEFINERS, Definition, Plans
from xfrm.runtime.constructs.sequence import Seq
from xfrm.runtime.constructs.waiting import duration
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
        self.definitions: list[Definition] = []
        for index, item in enumerate(source.at(1).bracketed(self.usage)):
            if head_of(item) not in DEFINERS:
                source.reject("expected a defplan or a defgoal", f"write {self.usage}")
            inner = source.at(1, index)
            inner = replace(inner, site=replace(inner.site, revised=True))
            self.definitions.append(inner.as_step(DEFINERS[head_of(item)]))
        source.unit.revised += self.definitions
        self._tables: dict[Plans, Plans] = {}
        self.compile_body(source, 2)

    def extend(self, plans: Plans) -> Plans:
        if plans not in self._tables:
            self._tables[plans] = Plans(self.definitions, plans)
        return self._tables[plans]

    def begin(self, executor: Executor, task: Task) -> Next:
        task.plans = self.extend(task.plans)
        return self.advance(executor, task, 0)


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
        if callable(seconds):
            seconds = duration(seconds(executor.world, *arguments, **options))

        if self.action.uses is not None:
            part = self._part(self.action.uses, arguments, options)
            if part in executor.busy:
                return executor.end(task, FAILED, Failure("busy", part=part[-1]))
            executor.busy[part], task.state = task, part
        if not seconds:
            return self.wake(executor, task)
        executor.sleep(task, seconds)
        return None

    def _part(self, uses: str, arguments: Any, options: Any) -> tuple[str, ...]:
        if self._part_index is None:
            return (uses,)
        if self._part_index < len(arguments):
            return uses, arguments[self._part_index]
        return uses, options.get(uses, self.signature.parameters[uses].default)

    def wake(self, executor: Executor, task: Task) -> Next:
        executor.busy.pop(task.state, None)
        arguments, options = task.arguments
        executor.timeline.actor = task.number
        try:
            status, value = SUCCEEDED, self.action.effect(executor.world, *arguments, **options)
        except Failure as failure:
            status, value = FAILED, failure.with_traceback(None)
        except ValueError as error:
            raise InputError(f"{self.name}: {error}") from error
        finally:
            executor.timeline.actor = None
        executor.watches.facts_changed()
        return executor.end(task, status, value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        if executor.busy.get(task.state) is task:
            del executor.busy[task.state]
        return super().wind_down(executor, task)
