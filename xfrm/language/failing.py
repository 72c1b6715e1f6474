"""Failing, handling failures, and cleaning up."""

from numbers import Real
from typing import Any

from xfrm.errors import InputError
from xfrm.language.exits import is_exit
from xfrm.language.sequence import Loop
from xfrm.language.targets import Target
from xfrm.plan.failure import Failure, Kind, hyphenated
from xfrm.plan.terms import Form, Keyword, head_of, items_of, text
from xfrm.plan.values import show
from xfrm.runtime.compiler import YIELDING, Source
from xfrm.runtime.construct import Block, Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Status, Task


class Fail(Construct, head="fail"):
    """Fails at once, with a kind and the values of its keywords as details."""

    usage, arity = "(fail KIND :key VALUE …)", (1, None)

    def compile(self, source: Source) -> None:
        self.kind = source.at(1).failure_kind()
        keys = source.items[2::2]
        if len(source.items) % 2 or not all(isinstance(key, Keyword) for key in keys):
            source.reject("a failure's details come as keywords and values", f"write {self.usage}")
        self.details = {str(key): source.at(3 + 2 * n).expression() for n, key in enumerate(keys)}

    def begin(self, executor: Executor, task: Task) -> Next:
        details = {key: value.evaluate(task.env) for key, value in self.details.items()}
        return executor.end(task, FAILED, Failure(self.kind, **details))


class Raise(Construct, head=YIELDING + "raise"):
    """Fails with a `Failure`, by default the one being handled. Any other exception is a bug."""

    usage, arity = "(raise), or (raise FAILURE)", (0, 3)

    def compile(self, source: Source) -> None:
        self.error = source.at(1).expression() if len(source.items) > 1 else None
        options, stop = source.options(2, ["from"])
        if stop < len(source.items):
            source.reject("raise has too many arguments", f"write {self.usage}")
        self.cause = options["from"].expression() if options else None

    def begin(self, executor: Executor, task: Task) -> Next:
        error = _being_handled(task) if self.error is None else self.error.evaluate(task.env)
        cause = None if self.cause is None else self.cause.evaluate(task.env)
        if isinstance(error, Failure):
            return executor.end(task, FAILED, error.with_kind(str(error.kind)))
        if isinstance(error, str):
            raise InputError(f"{show(error)} is not a failure", hint="write (fail KIND)")
        raise error from cause


def _being_handled(task: Task) -> Failure:
    """As in Python, a plan that a handler calls is still within that handler."""
    for outer in task.ancestors():
        if isinstance(outer.step, Except):
            return outer.step.failure(outer)
    raise InputError("(raise) is outside any except", hint="write (fail KIND) for a new failure")


def _kinds_in(listed: Source, usage: str) -> set[str]:
    if text(listed.term) == "xfrm.Failure":  # as one would catch them all in Python
        return set()
    items = items_of(listed.term)
    if items is None or any(isinstance(item, Form) for item in items):
        listed.reject(f"{text(listed.term)} is not a list of kinds", f"write {usage}")
    return {hyphenated(listed.at(index).failure_kind()) for index in range(len(items))}


class Except(Block):
    """A handler. `[a b]` lists two kinds, and `[e [a b]]` also binds the failure to `e`."""

    usage, arity = "(except [KIND …] STEP…), or (except [NAME [KIND …]] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        listed, self.target = source.at(1), None
        items = listed.bracketed(self.usage)
        if len(items) == 2 and isinstance(items[1], Form) and not isinstance(items[0], Form):
            self.target, listed = Target(listed.at(0)), listed.at(1)
        elif len(items) == 1 and isinstance(items[0], Form):
            listed = listed.at(0)

        self.kinds = _kinds_in(listed, self.usage)
        names = self.target.names if self.target else []
        self.header = (self.kinds, names)
        self.compile_body(source.binding(names), 2)

    def failure(self, task: Task) -> Failure:
        """The failure that this task handles."""
        assert task.parent is not None
        return task.parent.state  # type: ignore[no-any-return]

    def begin(self, executor: Executor, task: Task) -> Next:
        if self.target is not None:
            failure = self.failure(task)
            task.scope = self.target.bind(task.env, failure.with_kind(Kind(failure.kind)))
        return self.advance(executor, task, 0)


class Try(Block, head="try"):
    """Its state is the failure, from the moment that a handler starts."""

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
                if not clause.kinds or hyphenated(value.kind) in clause.kinds:
                    task.state = value
                    return executor.spawn(task, slot, task.env)
        return executor.end(task, status, value)


class TryInOrder(Block, head="try-in-order"):
    """Runs its steps until one does not fail. Its state lists the failures so far."""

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


class Retry(Loop, head="retry"):
    """Runs its body again after a failure. Its state is how many attempts are left."""

    usage, arity = "(retry ATTEMPTS STEP…), or (retry ATTEMPTS :unless [KIND …] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.attempts, start = self.compile_subject(source), 2
        self.hopeless: set[str] = set()
        if len(source.items) > 3 and text(source.items[2]) == ":unless":
            self.hopeless, start = _kinds_in(source.at(3), self.usage), 4
        self.compile_body(source, start)

    def begin(self, executor: Executor, task: Task) -> Next:
        task.state = attempts = self.attempts.evaluate(task.env)
        if not isinstance(attempts, Real) or not float(attempts) >= 1:
            raise InputError(f"retry needs at least 1 attempt, not {show(attempts)}")
        return self.advance(executor, task, 0)

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        task.state -= 1
        if status is FAILED and task.state >= 1 and hyphenated(value.kind) not in self.hopeless:
            return self.advance(executor, task, 0)
        return executor.end(task, status, value)


class WithCleanup(Block, head="with-cleanup"):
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
        overrules = child.status is FAILED and (task.state[0] is SUCCEEDED or is_exit(*task.state))
        if overrules or is_exit(child.status, child.value):
            return executor.end(task, child.status, child.value)
        return executor.end(task, *task.state)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        assert task.verdict is not None
        if task.state is None:
            return self.body_ended(executor, task, *task.verdict)
        return executor.end(task, *task.verdict)
