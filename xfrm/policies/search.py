"""The best policy for a skeleton: DTGolog's BestDo, over a graph in place of its tree.

Histories that reach one place of the skeleton in one state share a node.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from numbers import Real

import hy

from xfrm.errors import InputError
from xfrm.expressions.compiling import Expression
from xfrm.language.acting import Act
from xfrm.plan.values import Statement, show
from xfrm.policies.mdp import Mdp, Outcome, State
from xfrm.policies.rehearsal import Assumption, Rehearsal, Stretch, has_changed, idling, place_of
from xfrm.policies.skeletons import Choose
from xfrm.runtime.interruption import checkpoint
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task

MAX_HORIZON = 20
MAX_NODES = 20_000
MAX_ACTIONS = 2000  # in the policy
_MAX_CHOICES_IN_A_ROW = 30
_TELLING = 300  # nodes, from which on their growth tells how many there will be
_TIE = 1e-9


@dataclass(frozen=True, slots=True)
class Policy:
    """After what is `passed`: the action, with a policy for each outcome, the best first."""

    value: float  # the expected reward of the states that it reaches
    chance: float  # that it comes to its end
    passed: tuple[Assumption | Statement, ...] = ()
    action: Statement | None = None
    state: State = frozenset()  # before the action
    branches: tuple[tuple[Outcome, Policy], ...] = ()
    size: int = 0

    def after(self, passed: tuple[Assumption | Statement, ...]) -> Policy:
        """The same policy, with tests, notes and waits before it."""
        if not passed:
            return self
        rest = self.action, self.state, self.branches, self.size
        return Policy(self.value, self.chance, passed + self.passed, *rest)


_DONE, _DEAD_END = Policy(0.0, 1.0), Policy(0.0, 0.0)


@dataclass(slots=True, eq=False)
class _Node:
    stop: Task
    state: State
    action: Statement | None = None
    edges: list[_Edge] | None = None
    best: dict[int, Policy] = field(default_factory=dict)  # by horizon


@dataclass(frozen=True, slots=True)
class _Edge:
    stretch: Stretch
    node: _Node | None
    outcome: Outcome | None = None


class Model:
    """What a `solve` knows of states: what they are worth, and where actions lead."""

    def __init__(self, rehearsal: Rehearsal, mdp: Mdp, owner: Task, reward: Expression):
        self.rehearsal, self.mdp = rehearsal, mdp
        self._owner, self._reward = owner, reward
        self._rewards: dict[State, float] = {}

    def outcomes(self, state: State, action: Statement) -> list[Outcome]:
        """The ways in which the action can end, the one without bad luck first."""
        checkpoint()
        return self.mdp.outcomes(state, action, self._owner.plans.robot)

    def check_reward_against(self, stretch: Stretch) -> None:
        """A reward is a state's, so it cannot follow the skeleton's copies of the variables."""
        for name in self._reward.variables:
            if has_changed(self._owner.env[name].value, stretch.outer[name].value):
                message = f"the reward reads {hy.unmangle(name)}, which the skeleton changes"
                raise InputError(message, hint="keep it with remember, and read it with recall")

    def reward(self, state: State) -> float:
        """The `:reward` in a state. Anything but a finite number raises `InputError`."""
        if state not in self._rewards:
            checkpoint()
            self.rehearsal.suppose(state)
            value = self._reward.evaluate(self._owner.env)
            if not isinstance(value, Real) or not math.isfinite(value):
                if callable(value):
                    raise InputError("the reward is a function", hint="call it: put it in (…)")
                raise InputError(f"the reward must be a finite number, not {show(value)}")
            self._rewards[state] = float(value)
        return self._rewards[state]


class PolicySearch:
    """One search by expected reward. Past the limits on its size, it raises `InputError`."""

    def __init__(self, model: Model) -> None:
        self._model, self._rehearsal = model, model.rehearsal
        self._nodes: dict[Hashable, _Node] = {}
        self._choosing: list[tuple[_Node, int]] = []
        self.tried: dict[Statement, None] = {}  # every action that was possible somewhere

    def run(self, skeleton: Step, state: State, horizon: int) -> Policy:
        """It looks one action further at a time, so that it soon knows if the limits will hold."""
        self._horizon, self._reached = horizon, 0
        opening = self._edge(self._rehearsal.opening(skeleton, state), state)
        policy, nodes = _DONE, 1
        for reach in range(1, horizon + 1):
            size, policy = policy.size, self._along(opening, reach)
            growth = len(self._nodes) / nodes, policy.size / max(size, 1)
            nodes, left = max(len(self._nodes), 1), horizon - reach
            if policy.size > MAX_ACTIONS:
                raise self._too_large(f"a policy of over {MAX_ACTIONS:,} actions")
            self._reached = reach
            if nodes >= _TELLING and nodes * growth[0] ** left > MAX_NODES:
                self._reached += int(math.log(MAX_NODES / nodes, growth[0]))
                raise self._too_large(f"over {MAX_NODES:,} situations")
            if policy.size >= _TELLING / 10 and policy.size * growth[1] ** left > 2 * MAX_ACTIONS:
                self._reached += int(math.log(MAX_ACTIONS / policy.size, growth[1]))
                raise self._too_large(f"a policy of over {MAX_ACTIONS:,} actions")
        return policy

    def _too_large(self, what: str) -> InputError:
        hint = (
            f"try {self._reached}, and solve in a loop" if self._reached else "offer fewer choices"
        )
        return InputError(f"horizon {self._horizon} is past the limit: it takes {what}", hint=hint)

    def _edge(self, stretch: Stretch, state: State, outcome: Outcome | None = None) -> _Edge:
        checkpoint()
        self._model.check_reward_against(stretch)
        if stretch.stop is None:
            return _Edge(stretch, None, outcome)
        node = self._nodes.setdefault((place_of(stretch.stop), state), _Node(stretch.stop, state))
        if len(self._nodes) > MAX_NODES:
            raise self._too_large(f"over {MAX_NODES:,} situations")
        return _Edge(stretch, node, outcome)

    def _along(self, edge: _Edge, horizon: int) -> Policy:
        node = edge.node
        if node is None or horizon == 0:
            return (_DEAD_END if edge.stretch.failed else _DONE).after(edge.stretch.passed)
        if (node, horizon) in self._choosing:  # a turn of a loop that did nothing
            return _DEAD_END
        if horizon not in node.best:
            is_choice = isinstance(node.stop.step, Choose)
            node.best[horizon] = (self._choose if is_choice else self._act)(node, horizon)
        return node.best[horizon].after(edge.stretch.passed)

    def _choose(self, node: _Node, horizon: int) -> Policy:
        """The first of the best options, among those that can come to an end."""
        stop, state = node.stop, node.state
        if node.edges is None:
            assert isinstance(stop.step, Choose)
            self._rehearsal.suppose(state)
            with self._rehearsal.blaming(stop):
                options = stop.step.options(stop)
            stretches = (self._rehearsal.after_choice(stop, option, state) for option in options)
            node.edges = [self._edge(stretch, state) for stretch in stretches]
        if sum(left == horizon for _, left in self._choosing) > _MAX_CHOICES_IN_A_ROW:
            raise idling(stop)

        self._choosing.append((node, horizon))
        best = _DEAD_END
        for edge in node.edges:
            policy = self._along(edge, horizon)
            if policy.chance and (not best.chance or policy.value > best.value + _TIE):
                best = policy
        self._choosing.pop()
        return best

    def _act(self, node: _Node, horizon: int) -> Policy:
        if node.edges is None:
            node.edges = self._outcomes(node)
        branches = []
        value = chance = 0.0
        for edge in node.edges:
            assert edge.outcome is not None
            outcome, policy = edge.outcome, self._along(edge, horizon - 1)
            gain = self._model.reward(outcome.state) + policy.value
            branches.append(((policy.chance > 0, gain, outcome.probability), outcome, policy))
            value += outcome.probability * gain
            chance += outcome.probability * policy.chance
        if not chance:
            return _DEAD_END
        branches.sort(key=lambda branch: branch[0], reverse=True)
        size = 1 + sum(policy.size for _, _, policy in branches)
        ranked = tuple((outcome, policy) for _, outcome, policy in branches)
        return Policy(value, chance, (), node.action, node.state, ranked, size)

    def _outcomes(self, node: _Node) -> list[_Edge]:
        """An action that fails whatever the draws is not possible, and has none."""
        stop, rehearsal = node.stop, self._rehearsal
        assert isinstance(stop.step, Act)
        rehearsal.suppose(node.state)
        with rehearsal.blaming(stop):
            arguments, options = stop.step.arguments.evaluate(stop.env)
            node.action = Statement(stop.step.name, *arguments, **options)
            outcomes = self._model.outcomes(node.state, node.action)
        if all(outcome.failed for outcome in outcomes):
            return []
        self.tried[node.action] = None
        return [
            self._edge(rehearsal.after_action(stop, each.result, each.state), each.state, each)
            for each in outcomes
        ]
