"""The steps that a policy is written in, and `guard`. They also run without a `solve`."""

from __future__ import annotations

from typing import Any, cast

from xfrm.errors import suggest
from xfrm.expressions.variables import Environment
from xfrm.language.acting import Act
from xfrm.language.states import WrittenState
from xfrm.plan.failure import Failure, hyphenated
from xfrm.plan.terms import Form, Symbol, call, head_of, text
from xfrm.plan.values import Statement, frozen
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block, Construct
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Status, Task
from xfrm.world.facts import Facts

REMEDIES = ("repair", "replan")


class Overseer(Construct):
    """A step that follows the progress of the policy below it."""

    def before_action(self, executor: Executor, task: Task, acting: Task) -> None:
        """The `by-outcome` task `acting` is about to start its action."""
        raise NotImplementedError

    def after_action(self, executor: Executor, task: Task, rest: Clause) -> Failure | None:
        """The flaw in the rest of the policy, if there is one."""
        raise NotImplementedError

    def interrupt(self, executor: Executor, task: Task) -> None:
        """A guard has been violated."""
        raise NotImplementedError


def _overseer_of(task: Task) -> tuple[Overseer, Task] | None:
    return next(((t.step, t) for t in task.ancestors() if isinstance(t.step, Overseer)), None)


class Expect(Construct, head="expect"):
    """The value that a test had when the policy was made."""

    usage, arity = "(expect TEST True), or (expect TEST False)", (2, 2)

    def compile(self, source: Source) -> None:
        value = source.items[2]
        if not isinstance(value, Symbol) or value not in ("True", "False"):
            source.reject(f"{text(value)} is no truth value", f"write {self.usage}")
        self.header, self.expected = text(source.items[1]), value == "True"
        self.test = source.at(1).expression()

    @property
    def violation(self) -> Failure:
        """The failure for a test that has come out otherwise."""
        return Failure("condition-violated", test=self.header, expected=self.expected)

    def begin(self, executor: Executor, task: Task) -> Next:
        if bool(executor.decide(task, self.test)) == self.expected:
            return executor.end(task, SUCCEEDED, None)
        return executor.end(task, FAILED, self.violation)


class Clause(Block):
    """One outcome of an action, and the policy from there on."""

    role = "implicit"
    usage, arity = "(outcome [STATE …] STEP…)", (1, None)

    def compile(self, source: Source) -> None:
        self.header = text(source.items[1])
        self.states: list[WrittenState] = []
        self.kind, self.value = "", None
        for index, item in enumerate(source.at(1).bracketed(self.usage)):
            is_pair = isinstance(item, Form) and len(item.items) == 2
            if is_pair and head_of(item) == "action-fails":
                self.kind = hyphenated(source.at(1, index, 1).failure_kind())
            elif is_pair and head_of(item) == "action-gives":
                self.value = source.at(1, index, 1).expression()
            else:
                self.states.append(WrittenState(source.at(1, index), "a state"))
        self.compile_body(source, 2)

    def fits(self, beliefs: Facts, result: Any, env: Environment) -> bool:
        """Whether this is the outcome that the action's result and the beliefs show."""
        if self.kind != (hyphenated(result.kind) if isinstance(result, Failure) else ""):
            return False
        if self.value is not None and frozen(self.value.evaluate(env)) != frozen(result):
            return False
        return all(
            each.test.evaluate(env) if each.test else beliefs.holds(each.state(env))
            for each in self.states
        )


class ByOutcome(Construct, head="by-outcome"):
    """Does an action, and goes on with the first outcome that fits, or else with the last step."""

    role = "implicit"
    is_shared = True  # many histories go on with the same subpolicy
    usage, arity = "(by-outcome ACTION (outcome [STATE …] STEP…) … OTHERWISE)", (3, None)

    def compile(self, source: Source) -> None:
        last = len(source.items) - 1
        heads = [head_of(item) for item in source.items[2:]]
        kind = source.at(1).kind  # a world's action may have its own subclass of `Act`
        is_action = isinstance(kind, type) and issubclass(kind, Act)
        if not is_action or heads[-1] == "outcome" or {*heads[:-1]} != {"outcome"}:
            source.reject("expected an action, outcomes and a last step", f"write {self.usage}")
        self.header = [len(heads), text(source.items[1])]
        self.action = cast(Act, source.at(1).as_step(kind))
        self.clauses = [source.at(index).as_step(Clause) for index in range(2, last)]
        self.substeps = [self.action, *self.clauses, source.at(last).step()]

    def call(self, env: Environment) -> Statement:
        """The action with the values of its arguments."""
        arguments, options = self.action.arguments.evaluate(env)
        return Statement(self.action.name, *arguments, **options)

    def clause_for(self, beliefs: Facts, result: Any, env: Environment) -> Clause | None:
        """The first outcome that fits, if any does."""
        return next((each for each in self.clauses if each.fits(beliefs, result, env)), None)

    def begin(self, executor: Executor, task: Task) -> Next:
        if found := _overseer_of(task):
            found[0].before_action(executor, found[1], task)
        return executor.spawn(task, 0, task.env)

    def child_ended(self, executor: Executor, task: Task, child: Task) -> Next:
        if child.slot:
            return executor.end(task, child.status, child.value)
        clause = self.clause_for(executor.world.beliefs, child.value, task.env)
        if clause is None:
            return executor.spawn(task, len(self.substeps) - 1, task.env)
        found = _overseer_of(task)
        if found and (flaw := found[0].after_action(executor, found[1], clause)):
            return executor.end(task, FAILED, flaw)
        return executor.spawn(task, self.substeps.index(clause), task.env)


class Guard(Block, head="guard"):
    """When its test turns false, each `solve` below it repairs or replans. Without one it fails."""

    usage, arity = "(guard TEST repair STEP…), or (guard TEST replan STEP…)", (2, None)

    def compile(self, source: Source) -> None:
        if isinstance(source.items[2], Form):
            source.reject("the guard has no remedy", "write repair or replan after its test")
        self.remedy = str(source.at(2).name("a guard's remedy"))
        if self.remedy not in REMEDIES:
            source.reject(f'unknown remedy "{self.remedy}"', suggest(self.remedy, REMEDIES))
        self.wording = text(source.items[1])
        self.header = [self.wording, self.remedy]
        self.test = source.at(1).expression()
        self.alarm = source.expression(call("not", source.items[1]))
        self.compile_body(source, 3)

    @property
    def violation(self) -> Failure:
        """The failure for a test that has turned false."""
        return Failure("guard-violated", test=self.wording, remedy=self.remedy)

    def begin(self, executor: Executor, task: Task) -> Next:
        if executor.watches.add(task, self.alarm).holds:
            return self.body_ended(executor, task, FAILED, self.violation)
        return self.advance(executor, task, 0)

    def is_violated(self, executor: Executor, task: Task) -> bool:
        """Whether the test has turned false since the last `acknowledge`, and still is."""
        watch = executor.watches.of(task)
        return bool(watch.turns) and watch.holds

    def acknowledge(self, executor: Executor, task: Task) -> None:
        """A repair has taken the violation in hand."""
        executor.watches.of(task).turns = 0

    def wake(self, executor: Executor, task: Task) -> Next:
        if task not in executor.watches.by_task or not self.is_violated(executor, task):
            return None
        solving = [(t.step, t) for t in task.live() if isinstance(t.step, Overseer)]
        for overseer, inner in solving:
            overseer.interrupt(executor, inner)
        if solving:
            return None
        executor.watches.drop(task)
        return executor.conclude(task, FAILED, self.violation, "a guard was violated")

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        executor.watches.drop(task)
        return executor.end(task, status, value)
