"""The steps that leave a choice open, for `solve` to make."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from xfrm.errors import InputError
from xfrm.language.sequence import Branch, Clauses
from xfrm.plan.failure import Failure
from xfrm.plan.terms import head_of
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Task

MAX_OPTIONS = 10_000


class Choose(Construct, head="choose"):
    """A choice among steps. Outside a `solve` it is an error."""

    usage, arity = "(choose STEP STEP …)", (1, None)

    def compile(self, source: Source) -> None:
        self.substeps = source.steps(1)

    def begin(self, executor: Executor, task: Task) -> Next:
        hint = "put it in (solve :horizon N :reward EXPRESSION …)"
        raise InputError(f"nothing makes the choice in this {head_of(self.term)}", hint=hint)

    def options(self, task: Task) -> Sequence[Any]:
        """What can be chosen, in the order of preference among equals."""
        return range(len(self.substeps))

    def take(self, executor: Executor, task: Task, option: Any) -> Next:
        """Go on with one of the `options`."""
        return executor.spawn(task, option, task.env)


class ChooseFor(Choose, head="choose-for"):
    """A choice of a value for a variable."""

    usage, arity = "(choose-for [NAME VALUES] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.clauses = Clauses(source.at(1), self.usage)
        self.substeps = [Branch(source.binding(self.clauses.target.names), 2)]

    def options(self, task: Task) -> Sequence[Any]:
        options = list(islice(self.clauses.values.evaluate(task.env), MAX_OPTIONS + 1))
        if len(options) > MAX_OPTIONS:
            raise InputError(f"choose-for has over {MAX_OPTIONS:,} options", hint="offer fewer")
        return options

    def take(self, executor: Executor, task: Task, option: Any) -> Next:
        return executor.spawn(task, 0, self.clauses.target.bind(task.env, option))


class Test(Construct, head="test"):
    """Fails unless its test holds, which rules out the choices that lead here."""

    usage, arity = "(test TEST)", (1, 1)

    def compile(self, source: Source) -> None:
        self.test = self.compile_subject(source)

    def begin(self, executor: Executor, task: Task) -> Next:
        if executor.decide(task, self.test):
            return executor.end(task, SUCCEEDED, None)
        return executor.end(task, FAILED, Failure("not-possible", test=self.header))
