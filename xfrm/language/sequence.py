"""Steps in order, choices and loops."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from typing import Any, Protocol

from xfrm.language.exits import is_exit
from xfrm.language.targets import Target
from xfrm.plan.terms import Form, Keyword, Term, call, head_of, text
from xfrm.runtime.compiler import IN_LOOP, MACRO, Source
from xfrm.runtime.construct import Block, Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.runtime.program import Program
from xfrm.runtime.swap import Swap
from xfrm.runtime.task import SUCCEEDED, Next, Status, Task


class Seq(Block, head="seq"):
    """It and its subclasses keep no state, so a swap can put one around a running task."""

    is_wrapper = True

    def compile(self, source: Source) -> None:
        self.compile_body(source, 1)


class Adapted(Protocol):
    """The origin of a subplan's text that the plan has written for itself."""

    @property
    def written(self) -> Named:
        """What the plan's own text has in its place."""

    def standing_in_for(self, written: Named, program: Program) -> Named:
        """The same text, compiled for a step of another program."""


class Named(Seq, head="named"):
    """A subplan with a label, by which orderings, rules and adaptations refer to it."""

    usage, arity = "(named NAME STEP…)", (1, None)
    adapted: Adapted | None = None

    def compile(self, source: Source) -> None:
        self.label = self.header = source.at(1).name("a subplan's name")
        self.scope = source.scope | source.own_variables
        self.compile_body(source, 2)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if is_exit(status, value) and value.why == "return" and self._is_served_job(task):
            return executor.end(task, SUCCEEDED, value.value)
        return executor.end(task, status, value)

    def take_over(self, swap: Swap, task: Task, plans: Plans) -> None:
        """A subplan stays adapted if the swap leaves its written text alone."""
        adapted = task.step.adapted if isinstance(task.step, Named) else None
        if adapted is not None and self.adapted is None and adapted.written.term == self.term:
            adapted.standing_in_for(self, swap.executor.program).take_over(swap, task, plans)
        else:
            super().take_over(swap, task, plans)

    def _is_served_job(self, task: Task) -> bool:
        """A live run puts each job into the `serve` of `main`, where it must end only itself."""
        around = (head_of(outer.step.term) for outer in task.ancestors())
        return self.label.startswith("job-") and "serve" in around


class Expansion(Seq, head=MACRO):
    """A macro call. It stays in the task network, so that rules see the form as written."""

    def compile(self, source: Source) -> None:
        subject = len(source.items) > 1 and not source.at(1).is_step
        self.header = [text(item) for item in source.items[: 1 + subject]]
        self.substeps = [source.expansion().step()]


class If(Construct, head="if"):
    """Runs one of two steps. The test is evaluated once."""

    usage, arity = "(if TEST THEN ELSE), or (when TEST STEP…)", (3, 3)

    def compile(self, source: Source) -> None:
        self.test = self.compile_subject(source)
        self.substeps = source.steps(2)

    def begin(self, executor: Executor, task: Task) -> Next:
        return executor.spawn(task, 0 if executor.decide(task, self.test) else 1, task.env)


class When(Block, head="when"):
    """Runs its body if the test holds. The test is evaluated once."""

    usage, arity = "(when TEST STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.test = self.compile_subject(source)
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        if executor.decide(task, self.test):
            return self.advance(executor, task, 0)
        return executor.end(task, SUCCEEDED, None)


class Loop(Block):
    """A block whose body may run more than once."""

    repeats = True

    def compile_body(self, source: Source, start: int, stop: int | None = None) -> None:
        super().compile_body(source, start, stop)
        # Every turn must make a task, or a runaway loop would go unseen.
        if len(self.substeps) == self.first:
            self.substeps.append(Branch(source, len(source.items)))


class Branch(Block):
    """The rest of a form as one step."""

    role = "implicit"

    def __init__(self, source: Source, start: int) -> None:
        super().__init__(source)
        self.compile_body(source, start)


class Else(Block):
    """The last clause of a `while` or a `for`. It runs unless the loop was left early."""

    def compile(self, source: Source) -> None:
        self.compile_body(source, 1)


class Iteration(Loop):
    """A loop as in Hy: `break` and `continue` end here, and an `else` is its one part."""

    def compile_loop(self, source: Source, names: Iterable[str] = ()) -> None:
        """Compile what follows the loop's first argument. The body also sees `names`."""
        stop = len(source.items)
        if stop > 2 and head_of(source.items[-1]) == "else" and not source.is_taken("else"):
            stop -= 1
            self.substeps = [source.at(stop).as_step(Else)]
        self.compile_body(source.binding([*names, IN_LOOP]), 2, stop)

    def again(self, executor: Executor, task: Task) -> Next:
        """Start the next turn, if there is one."""
        raise NotImplementedError

    def run_out(self, executor: Executor, task: Task) -> Next:
        """No turn is left."""
        if self.first:
            return executor.spawn(task, 0, task.env)
        return executor.end(task, SUCCEEDED, None)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        if status is SUCCEEDED or (is_exit(status, value) and value.why == "continue"):
            return self.again(executor, task)
        if is_exit(status, value) and value.why == "break":
            return executor.end(task, SUCCEEDED, None)
        return executor.end(task, status, value)

    def part_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        return executor.end(task, child.status, None if child.status is SUCCEEDED else child.value)


class While(Iteration, head="while"):
    """Runs its body for as long as the test holds before each turn."""

    usage, arity = "(while TEST STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.test = self.compile_subject(source)
        self.compile_loop(source)

    def begin(self, executor: Executor, task: Task) -> Next:
        if executor.decide(task, self.test):
            return self.advance(executor, task, self.first)
        return self.run_out(executor, task)

    again = begin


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
    """What an iterator has yielded so far. The copies of a task that `solve` makes share it."""

    def __init__(self, values: Iterable[Any]) -> None:
        self._iterator = iter(values)
        self._seen: list[Any] = []

    def __getitem__(self, index: int) -> Any:
        if index == len(self._seen):
            self._seen += [value for _, value in zip(range(1), self._iterator, strict=False)]
        return self._seen[index]


class For(Iteration, head="for"):
    """Runs its body for each value in turn. Its state is the values and the next one's index."""

    usage, arity = "(for [NAME VALUES] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.clauses = Clauses(source.at(1), self.usage)
        self.compile_loop(source, self.clauses.target.names)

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
            return self.run_out(executor, task)
        task.state = (values, index + 1)
        task.scope = self.clauses.target.bind(task.env, value)
        return self.advance(executor, task, self.first)
