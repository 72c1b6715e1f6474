"""The backward pass over a plan, which gives both its rationales and its kernels.

It is Algorithm 7.1 of Cooksey's thesis, started from the goals and not from nothing, so that goals
which are achieved early stay protected.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from itertools import accumulate

from xfrm.pddl.arithmetic import NumericTest, Update, functions_in, written
from xfrm.pddl.formulas import Formula, Literal, Test, negated
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.schemas import Action
from xfrm.pddl.views import in_domain
from xfrm.plan.terms import Form, Keyword, Symbol, Term, call
from xfrm.plan.values import Statement

TOOK_EFFECT = "took-effect"  # the name of the rationale that stands for an action's numeric effects


@dataclass(frozen=True, slots=True)
class Reasons:
    """Why one step is in a plan: what it needs, what it achieves, and what that serves."""

    action: Action
    preconditions: tuple[Literal, ...]
    effects: tuple[Literal, ...]  # without those that nothing needs
    constraints: tuple[Literal, ...]  # what is needed later, and must last through this step
    enables: tuple[Action, ...]
    relevant_to: tuple[Literal, ...]
    tests: tuple[NumericTest, ...] = ()  # the numeric part of its precondition
    has_updates: bool = False  # it changes numbers, which no literal shows

    @property
    def kernel(self) -> tuple[Literal, ...]:
        """If this holds, the plan reaches its goal from this step on."""
        return tuple(dict.fromkeys((*self.preconditions, *self.constraints)))


def reasons_for(
    problem: Problem, state: State, plan: Sequence[Action], goal: Formula, watched: Set[str]
) -> tuple[list[Reasons], tuple[Literal, ...]]:
    """Return each step's reasons, and the last kernel. Only `watched` predicates appear in them.

    A disjunction or a quantifier stands as the literals that satisfy it along this plan.
    """
    states = list(accumulate(plan, lambda then, action: problem.after(action, then), initial=state))

    last = literals_among(problem.reasons(goal, states[-1], {}), watched)
    needed: dict[Literal, tuple[list[Action], list[Literal]]] = {
        each: ([], [each]) for each in last
    }
    steps = []
    for action, before in reversed(list(zip(plan, states, strict=False))):
        achieved, conditions = _contribution(problem, action, before, needed.keys())
        uses = [needed.pop(literal) for literal in achieved]
        enables = tuple(dict.fromkeys(user for users, _ in uses for user in users))
        goals = tuple(dict.fromkeys(each for _, served in uses for each in served))
        needs = literals_among(conditions, watched)
        own = Reasons(in_domain(problem, action), needs, achieved, tuple(needed), enables, goals)
        steps.append(with_numbers(own, problem, action, conditions, watched))
        for literal in steps[-1].preconditions:
            users, served = needed.setdefault(literal, ([], []))
            users.insert(0, own.action)
            served += goals
    return steps[::-1], last


def literals_among(tests: Iterable[Test] | None, watched: Set[str]) -> tuple[Literal, ...]:
    """Return the literals that can change, each once."""
    literals = (each for each in tests or () if isinstance(each, Literal))
    return tuple(dict.fromkeys(each for each in literals if each.atom[0] in watched))


def with_numbers(
    step: Reasons, problem: Problem, action: Action, conditions: Iterable[Test], watched: Set[str]
) -> Reasons:
    """Return the reasons with those numeric `conditions` that can change."""
    numeric = (each for each in conditions if isinstance(each, NumericTest))
    tests = tuple(
        test
        for test in dict.fromkeys(numeric)
        if any(
            atom[0] in watched for side in (test.left, test.right) for atom in functions_in(side)
        )
    )
    effects = problem.schemas[action[0]].all_effects
    return replace(
        step, tests=tests, has_updates=any(isinstance(e.change, Update) for e in effects)
    )


def _contribution(
    problem: Problem, action: Action, state: State, needed: Set[Literal]
) -> tuple[tuple[Literal, ...], list[Test]]:
    """The needed literals that an action achieves, and what it takes for it to do just that."""
    schema = problem.schemas[action[0]]
    conditions = problem.reasons(schema.precondition, state, schema.binding(action)) or []
    achieved: dict[Literal, None] = {}
    for literal, condition, binding in problem.effects(schema, action):
        firing = problem.reasons(condition, state, binding)
        if firing is not None and literal in needed:
            achieved[literal] = None
            conditions += firing
        elif firing is None and literal.opposite in needed:
            conditions += problem.reasons(negated(condition), state, binding) or ()
    return tuple(achieved), conditions


def statement(literal: Literal) -> Statement:
    """Turn a literal into the state that plans use for it, within `(not …)` if it is negative."""
    state = Statement(*literal.atom)
    return state if literal.positive else Statement("not", state)


def literal_of(state: Statement) -> Literal:
    """Turn a plan's state into a literal. Anything but a `Statement` raises `ValueError`."""
    if not isinstance(state, Statement):
        raise ValueError(f"{state!r} is not a state, such as those of a rationale or a kernel")
    if state.head == "not":
        return Literal(literal_of(state.arguments[0]).atom, False)
    return Literal((state.head, *map(str, state.arguments)))


def as_step(step: Reasons, agents: Set[str], in_full: bool) -> Form:
    """Write the step as Hy. Unless `in_full`, it has only its preconditions and effects."""
    tests = (_given("numbers", call("satisfied?", str(test))) for test in step.tests)
    worked = [_given(TOOK_EFFECT, call("took-effect", *step.action))] * step.has_updates
    rationales: dict[str, Iterable[Term]] = {
        "preconditions": [*map(_form, step.preconditions), *tests],
        "effects": [*map(_form, step.effects), *worked],
    }
    if in_full:
        rationales["constraints"] = map(_form, step.constraints)
        why = [f"enables {written(action)}" for action in step.enables[:2]]
        reached = [f"achieves {each}" for each in step.effects if each in step.relevant_to]
        rationales["why-this-action"] = [*reached, *why]
        rationales["relevant-to"] = map(_form, step.relevant_to)
        rationales["joint-with"] = [name for name in step.action[1:] if name in agents][1:]
    options = [part for key, own in rationales.items() for part in (Keyword(key), Form(own, "["))]
    return call("with-rationale", *options, call("perform", *step.action))


def _form(literal: Literal) -> Form:
    form = call(*literal.atom)
    return form if literal.positive else call("not", form)


def _given(name: str, test: Form) -> Form:
    return call("given", Symbol(name), test)
