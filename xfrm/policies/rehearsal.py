"""Running a skeleton in supposed states, from one choice or action to the next.

It is the ordinary executor, made to stop before those steps. A skeleton is sequential, so where it
stands is one chain of tasks, which is cheap to copy and to compare.
"""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from types import FunctionType
from typing import Any, cast

from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.expressions.variables import Environment, Variable
from xfrm.language import calls, definitions, exits, failing, sequence, variables
from xfrm.language.acting import Act
from xfrm.language.exits import is_exit
from xfrm.language.waiting import Wait, duration
from xfrm.plan.failure import Failure, hyphenated
from xfrm.plan.terms import Form, head_of
from xfrm.plan.values import Statement, frozen
from xfrm.policies.markers import Expect, Guard
from xfrm.policies.mdp import Mdp, State
from xfrm.policies.skeletons import Choose, Test
from xfrm.runtime.bugs import plan_bug
from xfrm.runtime.executor import Executor
from xfrm.runtime.step import Step
from xfrm.runtime.task import FAILED, SUCCEEDED, Next, Task
from xfrm.world.timeline import Timeline

MAX_IDLE_STEPS = 10_000  # between two choices or actions

_IMMUTABLE = (str, int, float, tuple, frozenset, range, Statement, FunctionType, type(None))
_STOPPING = (Act, Choose, Guard, Wait, variables.Note)
_SEQUENTIAL = (
    *(sequence.Seq, sequence.If, sequence.When, sequence.For, sequence.Branch),
    *(variables.Evaluate, variables.Let, variables.Setv, calls.Call, definitions.Definition),
    *(failing.Fail, failing.Try, failing.Except, failing.TryInOrder, failing.Retry, Test, Expect),
    *(sequence.While, sequence.Else, failing.Raise, exits.Return, exits.Break),
)


@dataclass(frozen=True, slots=True)
class Assumption:
    """A test that read the state, with the values of its variables, and how it came out."""

    step: Step
    values: tuple[tuple[str, Any], ...]
    held: bool


@dataclass(frozen=True, slots=True)
class Stretch:
    """What a skeleton did until it stopped before a choice or an action, or ended."""

    passed: tuple[Assumption | Statement, ...]  # a statement is a `note`, a `wait` or an exit
    outer: Environment  # its copies of the variables around the `solve`
    stop: Task | None
    failed: bool = False


class Rehearsal(Executor):
    """An executor that runs in supposed states, and stops before each choice and action."""

    def __init__(self, real: Executor, owner: Task, mdp: Mdp) -> None:
        """`owner` is the real task on whose behalf it runs."""
        self._stop: Task | None = None
        self._passed: list[Assumption | Statement] = []
        self._owner, self._mdp = owner, mdp
        super().__init__(real.program, real.world, Timeline(), real.horizon)
        self.current = owner

    def suppose(self, state: State) -> None:
        """From now on, sensors read this state."""
        self.world, self._reading = self._mdp.suppose(state)

    @contextmanager
    def blaming(self, task: Task) -> Iterator[None]:
        """An exception in here is a bug in this step of the skeleton."""
        try:
            yield
        except Exception as error:
            raise plan_bug(error, task) from error

    def opening(self, skeleton: Step, state: State) -> Stretch:
        """Run the skeleton from its start."""
        top = self.spawn(self.root, 0, self._owner.env, skeleton)
        top.parent, top.plans = None, self._owner.plans
        return self._go_on(top, state, lambda task: task)

    def after_choice(self, stop: Task, option: Any, state: State) -> Stretch:
        """Run on from a choice, with one option taken. `stop` itself is left as it is."""
        step = cast(Choose, stop.step)
        return self._go_on(stop, state, lambda task: step.take(self, task, option))

    def after_action(self, stop: Task, result: Any, state: State) -> Stretch:
        """Run on from an action that has had this result. `stop` itself is left as it is."""
        status = FAILED if isinstance(result, Failure) else SUCCEEDED
        return self._go_on(stop, state, lambda task: self.end(task, status, result))

    def _go_on(self, stop: Task, state: State, resume: Callable[[Task], Next]) -> Stretch:
        self.suppose(state)
        self.tasks.clear()
        self.timeline.times.clear()
        self._passed, self._stop, self._step_limit = [], None, MAX_IDLE_STEPS
        task, top = _copied(stop)
        following = resume(task)
        while True:
            self._follow(following)
            self.current = self._owner
            if self.abortion is not None:
                raise self.abortion if isinstance(self.abortion, InputError) else idling(stop)
            halt, self._stop = self._stop, None
            if halt is None:
                if is_exit(top.status, top.value):  # the policy is to leave the `solve` likewise
                    returned = () if top.value.value is None else (top.value.value,)
                    self._passed.append(Statement(top.value.why, *returned))
                return Stretch(tuple(self._passed), top.env, None, top.status is FAILED)
            if isinstance(halt.step, Act | Choose):
                held = all(self._guards_hold(outer) for outer in halt.ancestors())
                return Stretch(tuple(self._passed), top.env, halt if held else None, not held)
            if halt.number > MAX_IDLE_STEPS:
                raise idling(stop)
            with self.blaming(halt):
                following = self._pass(halt)

    def _pass(self, task: Task) -> Next:
        """Notes and waits go into the policy, and a guard is a test before each action in it."""
        step = task.step
        if isinstance(step, Guard):
            return step.advance(self, task, 0)
        if isinstance(step, Wait):
            self._passed.append(Statement("wait", duration(step.seconds.evaluate(task.env))))
        elif isinstance(step, variables.Note):
            self._passed.append(Statement("note", deepcopy(step.value.evaluate(task.env))))
        return self.end(task, SUCCEEDED, None)

    def _guards_hold(self, task: Task) -> bool:
        return not isinstance(task.step, Guard) or bool(self.decide(task, task.step.test))

    def spawn(self, parent: Task, slot: int, env: Environment, step: Step | None = None) -> Task:
        task = super().spawn(parent, slot, env, step)
        if isinstance(task.step, _STOPPING):
            self._stop = task
            return cast(Task, None)  # to the loop, the branch has blocked
        check_plannable(task.step)
        return task

    def decide(self, task: Task, test: Expression) -> Any:
        reads = self._reading.reads = []
        try:
            held = bool(test.evaluate(task.env))
        finally:
            self._reading.reads = None
        if reads and isinstance(task.step.term, Form):
            values = tuple((name, _kept(task.env[name].value, {})) for name in test.variables)
            self._passed.append(Assumption(task.step, values, held))
        return held


def check_plannable(step: Step) -> None:
    """A step that failed to compile is a bare `Step`, and has been reported already."""
    if not isinstance(step, _STOPPING + _SEQUENTIAL) and type(step) is not Step:
        hint = "a skeleton has actions, choices, tests, loops and calls, one after another"
        raise InputError(f"solve cannot plan through {head_of(step.term)}", step.origin, hint)


def idling(task: Task) -> InputError:
    """The error for a skeleton that never comes to an action."""
    hint = "let each turn of a loop do an action"
    return InputError("this skeleton can go on for ever without acting", task.step.origin, hint)


def place_of(stop: Task) -> Hashable:
    """Two stops with the same place go on alike."""
    scopes: dict[int, Hashable] = {}
    place = []
    for task in (stop, *stop.ancestors()):
        for env in (task.env, task.scope):
            if id(env) not in scopes:
                scopes[id(env)] = values_in(env)
        place.append((task.step, task.slot, _comparable(task.state)))
    return *place, *scopes.values()


def values_in(env: Environment) -> Hashable:
    """The variables' values in a form that can be compared and hashed."""
    return tuple([_comparable(variable.value) for variable in env.values()])


def has_changed(value: Any, copy: Any) -> bool:
    """As far as can be told: an object that cannot be compared has not."""
    before, after = _comparable(value), _comparable(copy)
    return type(before) is not object and before != after


def _comparable(value: Any) -> Hashable:
    """An object that may have changed in place is equal to no other."""
    if isinstance(value, Failure):
        return hyphenated(value.kind), *((key, _comparable(v)) for key, v in value.details.items())
    plain = frozen(value)
    parts = plain if type(plain) in (tuple, frozenset) else [plain]
    if any(is_mutable(part) and type(part) is not sequence.Stream for part in parts):
        return object()
    try:
        hash(plain)
    except TypeError:
        return object()
    return type(value).__name__, plain


def _copied(stop: Task) -> tuple[Task, Task]:
    """A copy of a task and its ancestors, with variables of their own; and the outermost one."""
    memo: dict[int, Any] = {}

    def own(env: Environment) -> Environment:
        if id(env) not in memo:
            memo[id(env)] = {name: own_variable(variable) for name, variable in env.items()}
        return memo[id(env)]  # type: ignore[no-any-return]

    def own_variable(variable: Variable) -> Variable:
        if id(variable) not in memo:
            memo[id(variable)] = Variable(_kept(variable.value, memo))
        return memo[id(variable)]  # type: ignore[no-any-return]

    chain: list[Task] = []
    for old in (stop, *stop.ancestors()):
        task = Task()
        task.fill(old.contents())
        task.env, task.scope, task.children = own(old.env), own(old.scope), {}
        task.state = list(old.state) if type(old.state) is list else old.state
        if chain:
            chain[-1].parent, task.children = task, {chain[-1]: None}
        chain.append(task)
    return chain[0], chain[-1]


def is_mutable(value: object) -> bool:
    """Whether the value itself can be changed in place, whatever it holds."""
    return not isinstance(value, _IMMUTABLE)


def _kept(value: Any, memo: dict[int, Any]) -> Any:
    try:
        return deepcopy(value, memo) if is_mutable(value) else value
    except TypeError:  # an open file, say
        return value
