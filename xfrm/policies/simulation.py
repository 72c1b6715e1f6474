"""Simulating the rest of a policy."""

from collections.abc import Iterator, Sequence

from xfrm.expressions.variables import Environment
from xfrm.language.failing import Fail
from xfrm.plan.failure import Failure
from xfrm.plan.values import Statement
from xfrm.policies.markers import ByOutcome, Clause, Expect, Guard
from xfrm.policies.mdp import Outcome, State
from xfrm.policies.search import Model
from xfrm.runtime.step import Step


class Simulation:
    """It reads the policy's steps, which see the variables in `env`."""

    def __init__(self, model: Model, env: Environment) -> None:
        self.model, self.env = model, env

    def value(self, steps: Sequence[Step], state: State) -> float:
        """The reward to expect of later states. A flaw that would be met is raised.

        A dead end that the policy knows of is no flaw, until it is reached.
        """
        if steps and isinstance(steps[-1], Fail):
            return 0.0
        for step in steps:
            self.model.rehearsal.suppose(state)
            if isinstance(step, Expect) and bool(step.test.evaluate(self.env)) != step.expected:
                raise step.violation
            if isinstance(step, Guard) and not step.test.evaluate(self.env):
                raise step.violation
            if isinstance(step, ByOutcome):
                branches = list(self.branches(step, state))
                if not branches:
                    raise Failure("not-possible", action=step.call(self.env))
                return sum(
                    outcome.probability
                    * (self.model.reward(outcome.state) + self.value(rest.substeps, outcome.state))
                    for outcome, rest in branches
                )
        return 0.0

    def branches(self, step: ByOutcome, state: State) -> Iterator[tuple[Outcome, Clause]]:
        """The action's outcomes that the policy has a way on from."""
        for outcome in self.model.outcomes(state, step.call(self.env)):
            self.model.rehearsal.suppose(outcome.state)
            beliefs = self.model.rehearsal.world.beliefs
            if rest := step.clause_for(beliefs, outcome.result, self.env):
                yield outcome, rest

    def nominal_actions(self, steps: Sequence[Step], state: State) -> list[Statement]:
        """What the policy does for as long as no contingency strikes."""
        for step in steps:
            if isinstance(step, ByOutcome):
                action = step.call(self.env)
                outcome, rest = next(self.branches(step, state), (None, None))
                if rest is not None and outcome is self.model.outcomes(state, action)[0]:
                    return [action, *self.nominal_actions(rest.substeps, outcome.state)]
        return []
