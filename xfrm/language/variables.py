"""Expressions as steps, variables, and notes."""

from itertools import pairwise
from typing import Any

import hy

from xfrm.expressions.compiling import Expression
from xfrm.language.targets import Target
from xfrm.plan.copies import noted
from xfrm.plan.failure import Failure, Kind
from xfrm.plan.terms import Form, Symbol, call, text
from xfrm.plan.values import Statement
from xfrm.runtime.compiler import EXPRESSION, Source
from xfrm.runtime.construct import Block, Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Task


class Evaluate(Construct, head=EXPRESSION):
    """An expression where a step could stand. It takes no time, and fails if it gives a failure."""

    def compile(self, source: Source) -> None:
        self.expression = source.expression()

    def begin(self, executor: Executor, task: Task) -> Next:
        value = self.expression.evaluate(task.env)
        # One that a handler has caught is data, which only `raise` makes a failure again.
        if isinstance(value, Failure) and type(value.kind) is not Kind:
            return executor.end(task, FAILED, value)
        return executor.end(task, SUCCEEDED, value)


class Note(Construct, head="note"):
    """Puts a copy of a value on the timeline."""

    usage, arity = "(note VALUE)", (1, 1)

    def compile(self, source: Source) -> None:
        self.value = source.at(1).expression()

    def begin(self, executor: Executor, task: Task) -> Next:
        note = Statement("note", noted(self.value.evaluate(task.env)))
        executor.timeline.log(note, task.number)
        return executor.end(task, SUCCEEDED, None)


class _Assigning(Block):
    """Gives values to names in order, then runs a body. A value is an expression or a step."""

    def compile_values(self, source: Source, places: list[tuple[int, ...]]) -> Source:
        """`places` leads to each name; its value comes after it."""
        self.values: list[Expression | int] = []  # an integer is the slot of a step
        header = []
        for *outer, index in places:
            name, value = source.at(*outer, index), source.at(*outer, index + 1)
            header += [text(name.term), "" if value.is_step else text(value.term)]
            if value.is_step:
                self.values.append(len(self.substeps))
                self.substeps.append(value.step())
            else:
                self.values.append(value.expression())
            source = self.compile_name(source, name)
        self.header = header
        self.first = len(self.substeps)
        return source

    def compile_name(self, source: Source, name: Source) -> Source:
        raise NotImplementedError

    def give(self, executor: Executor, task: Task, index: int, value: Any) -> None:
        raise NotImplementedError

    def begin(self, executor: Executor, task: Task) -> Next:
        return self._assign(executor, task, 0)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.status is not SUCCEEDED:
            return executor.end(task, child.status, child.value)
        self.give(executor, task, task.state, child.value)
        return self._assign(executor, task, task.state + 1)

    def _assign(self, executor: Executor, task: Task, start: int) -> Next:
        for index in range(start, len(self.values)):
            value = self.values[index]
            if isinstance(value, int):
                task.state = index
                return executor.spawn(task, value, task.scope)
            self.give(executor, task, index, value.evaluate(task.scope))
        return self.advance(executor, task, self.first)


class Let(_Assigning, head="let"):
    """Makes new variables for its body. Each value sees the variables before it."""

    usage, arity = "(let [NAME VALUE …] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        count = len(source.at(1).bracketed(self.usage))
        if count % 2:
            source.reject("a name in this let has no value", f"write {self.usage}")
        self.targets: list[Target] = []
        self.compile_body(self.compile_values(source, [(1, n) for n in range(0, count, 2)]), 2)

    def compile_name(self, source: Source, name: Source) -> Source:
        self.targets.append(Target(name))
        return source.binding(self.targets[-1].names)

    def give(self, executor: Executor, task: Task, index: int, value: Any) -> None:
        task.scope = self.targets[index].bind(task.scope, value)


class Setv(_Assigning, head="setv"):
    """A name that nothing binds becomes a variable of the whole plan, as it would in a function."""

    usage, arity = "(setv NAME VALUE …)", (2, None)

    def compile(self, source: Source) -> None:
        if len(source.items) % 2 == 0:
            source.reject("a name in this setv has no value", f"write {self.usage}")
        self.setters: list[Target | Expression] = []
        self.compile_values(source, [(n,) for n in range(1, len(source.items), 2)])

    def compile_name(self, source: Source, name: Source) -> Source:
        if isinstance(name.term, Form) and name.term.head:  # such as (get table key)
            value = Symbol("__value")
            setter = call("fn", Form([value], "["), call("setv", name.term, value))
            self.setters.append(name.expression(setter))
            return source

        self.setters.append(target := Target(name))
        for variable in target.names:
            if variable not in source.scope and variable in source.unit.namespace.constants:
                source.reject(
                    f"{hy.unmangle(variable)} is set at the top of a file, so it is a constant",
                    "bind it with let, and pass it to the plans that need it",
                )
            if variable not in source.scope:
                source.own_variables.add(variable)
        return source

    def give(self, executor: Executor, task: Task, index: int, value: Any) -> None:
        setter = self.setters[index]
        if isinstance(setter, Expression):
            setter.evaluate(task.env)(value)
            executor.watches.mutated([task.env[name] for name in setter.variables])
            return
        for name, part in setter.unpack(value):
            executor.watches.assign(task.env[name], part)


def is_bound(task: Task) -> bool:
    """Whether the task is within a step whose value a `let` or a `setv` is to give a name."""
    return any(
        isinstance(outer.step, _Assigning) and 0 <= inner.slot < outer.step.first
        for inner, outer in pairwise([task, *task.ancestors()])
    )
