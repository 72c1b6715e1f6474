"""A policy as plan text."""

from collections.abc import Sequence
from typing import Any

import hy

from xfrm.expressions.variables import Environment
from xfrm.plan.terms import Form, Keyword, Symbol, Term, call, head_of
from xfrm.plan.values import Statement
from xfrm.policies.markers import Guard
from xfrm.policies.mdp import Outcome, State, described, differences
from xfrm.policies.rehearsal import Assumption
from xfrm.policies.search import Policy

HELD = "held"  # the variable that lists the values which Hy has no literal for
UNEXPECTED, LEFT_TRACE = "unexpected-outcome", "left-repair-trace"


class Writer:
    """`env` has the variables that the policy will see."""

    def __init__(self, env: Environment, held: Sequence[Any] = ()) -> None:
        self.held = list(held)
        self._outer = {name: variable.value for name, variable in env.items() if name != HELD}
        # Many histories go on with one and the same subpolicy, which is kept here for its `id`.
        self._written: dict[int, tuple[object, Form]] = {}

    def steps(self, policy: Policy) -> list[Term]:
        """Plan text that carries out the policy."""
        if not policy.chance:
            broken = [each for each in policy.passed[-1:] if _is_broken_guard(each)]
            return [*map(self._passed, broken), call("fail", Symbol("not-possible"))]
        steps: list[Term] = []
        for form in map(self._passed, policy.passed):
            if form not in steps or form.head in ("note", "wait") or _waits(steps):
                steps.append(form)
        if policy.action is None:
            return steps
        if id(branches := policy.branches) not in self._written:
            outcomes = [outcome for outcome, _ in branches]
            clauses = [(outcome, self.steps(rest)) for outcome, rest in branches]
            form = self.branching(policy.action, policy.state, outcomes, clauses, UNEXPECTED)
            self._written[id(branches)] = branches, form
        return [*steps, self._written[id(branches)][1]]

    def branching(
        self,
        action: Statement,
        before: State,
        outcomes: Sequence[Outcome],
        clauses: Sequence[tuple[Outcome, Sequence[Term]]],
        otherwise: str,
    ) -> Form:
        """An outcome is known by the facts that any outcome changes, and by the action's result."""
        changed = differences(before, *(outcome.state for outcome in outcomes))
        sensed = [key for key in changed if not key[0].startswith("_")]
        gives = any(each.result is not None and not each.failed for each in outcomes)
        written = []
        for outcome, steps in clauses:
            signs = [self._call(state) for state in described(outcome.state, sensed)]
            if outcome.failed:
                signs.append(call("action-fails", Symbol(outcome.result.kind)))
            elif gives:
                signs.append(call("action-gives", self._literal(outcome.result)))
            written.append(call("outcome", Form(signs, "["), *steps))
        return call("by-outcome", self._call(action), *written, call("fail", Symbol(otherwise)))

    def _passed(self, passed: Assumption | Statement) -> Form:
        if isinstance(passed, Statement):
            return self._call(passed)
        assert isinstance(passed.step.term, Form)
        test = passed.step.term.items[1]
        if own := [(name, v) for name, v in passed.values if not self._is_outer(name, v)]:
            pairs = ((Symbol(hy.unmangle(name)), self._literal(value)) for name, value in own)
            test = call("let", Form([part for pair in pairs for part in pair], "["), test)
        if isinstance(passed.step, Guard):
            return call("guard", test, Symbol(passed.step.remedy))
        return call("expect", test, Symbol(str(passed.held)))

    def _is_outer(self, name: str, value: Any) -> bool:
        outer = self._outer.get(name, self)
        return outer is value or (
            isinstance(value, str) and type(outer) is type(value) and outer == value
        )

    def _call(self, what: Statement) -> Form:
        if what.head == "not" and isinstance(what.arguments[0], Statement):
            return call("not", self._call(what.arguments[0]))
        options = ((Keyword(hy.unmangle(k)), self._literal(v)) for k, v in what.options.items())
        words = [*map(self._literal, what.arguments), *(part for pair in options for part in pair)]
        return call(what.head, *words)

    def _literal(self, value: Any) -> Term:
        if value is None or type(value) is bool:
            return Symbol(str(value))
        if type(value) in (str, int, float):
            return value  # type: ignore[no-any-return]
        if type(value) in (list, tuple):
            return Form(map(self._literal, value), "[" if type(value) is list else "#(")
        if name := next((name for name in self._outer if self._is_outer(name, value)), None):
            return Symbol(hy.unmangle(name))
        same = (n for n, held in enumerate(self.held) if held is value)
        if (index := next(same, len(self.held))) == len(self.held):
            self.held.append(value)
        return call("get", Symbol(HELD), index)


def _is_broken_guard(passed: Assumption | Statement) -> bool:
    return isinstance(passed, Assumption) and isinstance(passed.step, Guard) and not passed.held


def _waits(steps: list[Term]) -> bool:
    """Unless time passes, one marker is as good as two alike."""
    return any(head_of(step) == "wait" for step in steps)
