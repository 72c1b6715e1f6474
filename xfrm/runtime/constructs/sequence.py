"""Steps in order, choices and loops."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from typing import TYPE_CHECKING, Any

from xfrm.plan.terms import Form, Keyword, Term, call, text
from xfrm.runtime.compiler import Source
from xfrm.runtime.constructs.targets import Target
from xfrm.runtime.step import Block, Next, Step
from xfrm.runtime.task import SUCCEEDED, Status, Task

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor


class Seq(Block):
    """It and its subclasses keep no state, so a swap can put one around a running task."""

    def compile(self, source: Source) -> None:
        self.compile_body(source, 1)


class Named(Seq):
    usage, arity = "(named NAME STEP…)", (1, None)
    written: Named | None = None  # what the plan's text has here, if the subplan has been adapted

    def compile(self, source: Source) -> None:
        self.name = self.header = source.at(1).name("a subplan's name")
        self.scope = source.scope | source.own_variables
        self.compile_body(source, 2)


class Expansion(Seq):
    """A macro call. It stays in the task network, so that rules see the form as written."""

    def compile(self, source: Source) -> None:
        subject = len(source.items) > 1 and not source.at(1).is_step
        self.header = [text(item) for item in source.items[: 1 + subject]]
        self.substeps = [source.expansion().step()]


class If(Step):
    usage, arity = "(if TEST THEN ELSE), or (when TEST STEP…)", (3, 3)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.test = source.at(1).expression()
        self.substeps = source.steps(2)

    def begin(self, executor: Executor, task: Task) -> Next:
        return executor.spawn(task, 0 if executor.decide(task, self.test) else 1, task.env)


class When(Block):
    usage, arity = "(when TEST STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.test = source.at(1).expression()
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        if executor.decide(task, self.test):
            return self.advance(executor, task, 0)
        return executor.end(task, SUCCEEDED, None)


class Loop(Block):
    """A block whose `begin` or `again` decides whether the body runs once more."""

    def compile_body(self, source: Source, start: int, stop: int | None = None) -> None:
        super().compile_body(source, start, stop)
        if not self.substeps:  # every turn must make a task, or a runaway loop would go unseen
            self.substeps = [Branch(source, len(source.items))]

    def again(self, executor: Executor, task: Task) -> Next:
        return self.begin(executor, task)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is SUCCEEDED:
            return self.again(executor, task)
        return executor.end(task, status, value)


class Branch(Block):
    """The rest of a form as one step."""

    role = "implicit"

    def __init__(self, source: Source, start: int) -> None:
        super().__init__(source)
        self.compile_body(source, start)


class While(Loop, When):
    usage, arity = "(while TEST STEP…)", (1, None)


class Clauses:
    """The `[x XS]` of a loop. Several clauses, and `:if`, mean what they do in Hy."""

    def __init__(self, source: Source, usage: str) -> None:
        items = source.bracketed(usage)
        if not items or (len(items) % 2 and Keyword("setv") not in items):
            source.reject("expected a name and what it ranges over", f"write {usage}")
        if len(items) == 2:
            self.target = Target(source.at(0))
            self.values = source.at(1).expression()
            return

        names: list[Term] = []
        index = 0
        while index < len(items):
            if not isinstance(items[index], Keyword):
                names.append(items[index])
            elif items[index] == "setv":
                index += 1
                names.append(items[index])
            index += 2
        self.target = Target(source.holding(Form(names, "[")))
        self.values = source.expression(call("lfor", *items, Form(names, "[")))


class Stream:
    """What an iterator has yielded so far. Copies of a run share it, each with its own place."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._iterator = iter(values)
        self._seen: list[Any] = []

    def __getitem__(self, index: int) -> Any:
        if index == len(self._seen):
            self._seen += [value for _, value in zip(range(1), self._iterator, strict=False)]
        return self._seen[index]


class For(Loop):
    usage, arity = "(for [NAME VALUES] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.clauses = Clauses(source.at(1), self.usage)
        self.compile_body(source.binding(self.clauses.target.names), 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        values = self.clauses.values.evaluate(task.env)
        if not isinstance(values, range | list):
            values = tuple(values) if isinstance(values, Sized) else Stream(values)  # type: ignore[arg-type]
        task.state = (values, 0)
        return self.again(executor, task)

    def again(self, executor: Executor, task: Task) -> Next:
        values, index = task.state
        try:
            value = values[index]
        except IndexError:
            return executor.end(task, SUCCEEDED, None)
        task.state = (values, index + 1)
        task.scope = self.clauses.target.bind(task.env, value)
        return self.advance(executor, task, 0)
