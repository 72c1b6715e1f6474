"""Protecting a state from the plan's own steps."""

from dataclasses import dataclass, field
from typing import Any

from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.expressions.variables import Environment
from xfrm.plan.failure import Failure
from xfrm.plan.values import IT, Statement, show
from xfrm.runtime.compiler import Source
from xfrm.runtime.construct import Block
from xfrm.runtime.executor import Executor, running
from xfrm.runtime.task import FAILED, Next, Status, Task
from xfrm.world.facts import Facts


@dataclass(slots=True)
class Protection:
    """The states that one `protect` guards so far."""

    pattern: Statement
    states: dict[Any, Statement] = field(default_factory=dict)  # by subject

    def offer(self, state: Statement, beliefs: Facts) -> None:
        """Protect a state from now on, if it fits the pattern and the robot believes it."""
        if state.arguments and self.pattern(state.arguments[0]) == state and beliefs.holds(state):
            self.states[state.key[1][0]] = state

    def undone_by(self, goal: Statement) -> Statement | None:
        """The protected state that achieving this goal would replace, if any."""
        state = self.states.get(goal.key[1][0]) if goal.arguments else None
        return state if state is not None and state.head == goal.head and state != goal else None

    def violated(self, beliefs: Facts) -> Statement | None:
        """A protected state that the robot no longer believes, if any."""
        beliefs.all(self.pattern.head)  # so that the test wakes for states protected later
        return next((state for state in self.states.values() if not beliefs.holds(state)), None)


class Protections(dict[Task, None]):
    """A run's `protect` tasks, oldest first. The state of each is its `Protection`."""


def _is_violated(env: Environment) -> bool:
    executor = running.get()
    return executor.current.state.violated(executor.world.beliefs) is not None


class Protect(Block, head="protect"):
    """While the body runs, an `achieve` anywhere that would undo the state fails instead."""

    usage, arity = "(protect STATE STEP…)", (1, None)
    _violation = Expression(_is_violated)

    def compile(self, source: Source) -> None:
        self.pattern = self.compile_subject(source)
        self.compile_body(source, 2)

    def begin(self, executor: Executor, task: Task) -> Next:
        pattern = self.pattern.evaluate(task.env)
        if not isinstance(pattern, Statement) or not pattern.arguments:
            raise InputError(f"{show(pattern)} is not a state", hint=f"write {self.usage}")
        task.arguments, task.state = ((pattern,), {}), Protection(pattern)
        if pattern.arguments[0] != IT:
            task.state.offer(pattern, executor.world.beliefs)
        executor.states[Protections][task] = None
        executor.watches.add(task, self._violation)
        return self.advance(executor, task, 0)

    def wake(self, executor: Executor, task: Task) -> Next:
        state = task.state.violated(executor.world.beliefs) or task.state.pattern
        self._lift(executor, task)
        failure = Failure("protection-violated", state=state)
        return executor.conclude(task, FAILED, failure, "a protected state was lost")

    def body_ended(self, executor: Executor, task: Task, status: Status, value: Any) -> Next:
        self._lift(executor, task)
        return executor.end(task, status, value)

    def wind_down(self, executor: Executor, task: Task) -> Next:
        self._lift(executor, task)
        return super().wind_down(executor, task)

    def _lift(self, executor: Executor, task: Task) -> None:
        executor.states[Protections].pop(task, None)
        executor.watches.drop(task)
