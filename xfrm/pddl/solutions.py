"""A planner's answer as a reactive plan: a sequence, a partial order, or a cautious way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from xfrm.pddl.arithmetic import is_fluent
from xfrm.pddl.compressing import compressed
from xfrm.pddl.formulas import Formula, Literal
from xfrm.pddl.outcomes import CautiousStep
from xfrm.pddl.planners import PlanRequest
from xfrm.pddl.preparing import Prepared
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.rationales import (
    Reasons,
    as_step,
    literals_among,
    reasons_for,
    statement,
    with_numbers,
)
from xfrm.pddl.schedules import GAP, Schedule
from xfrm.pddl.schemas import Action
from xfrm.pddl.views import in_domain
from xfrm.plan.terms import Form, Keyword, Symbol, Term, call
from xfrm.plan.values import Statement


@dataclass(frozen=True, slots=True)
class Solution:
    """A plan with its reasons. `kernels` has one more than `actions`: the goal."""

    actions: tuple[Action, ...]
    kernels: tuple[tuple[Statement, ...], ...]
    effects: tuple[tuple[Statement, ...], ...]
    steps: Form  # with all their rationales
    bare_steps: Form  # with only preconditions and effects

    def monitoring(self, what: str) -> Form:
        """Return the steps that check all "rationales", or only preconditions and "effects".

        Any other word raises `ValueError`.
        """
        if what not in ("rationales", "effects"):
            raise ValueError(f':monitor is "rationales" or "effects", not "{what}"')
        return self.steps if what == "rationales" else self.bare_steps


@lru_cache(maxsize=2000)
def sequence(
    setup: Prepared, problem: Problem, request: PlanRequest, plan: tuple[Action, ...]
) -> Solution:
    """Return the solution that does the actions one after the other."""
    whole = compressed(problem)
    return _solution(setup, *reasons_for(whole, request.state, plan, request.goal, setup.watched))


def _solution(setup: Prepared, steps: Sequence[Reasons], last: Iterable[Literal]) -> Solution:
    def in_turn(in_full: bool) -> Form:
        gap: list[Term] = [call("wait", GAP)] * setup.problem.is_temporal
        forms = [part for step in steps for part in (*gap, as_step(step, _agents(setup), in_full))]
        return call("seq", *forms)

    return Solution(
        actions=tuple(step.action for step in steps),
        kernels=tuple(tuple(map(statement, each)) for each in (*(s.kernel for s in steps), last)),
        effects=tuple(tuple(map(statement, step.effects)) for step in steps),
        steps=in_turn(True),
        bare_steps=in_turn(False),
    )


def _agents(setup: Prepared) -> set[str]:
    kind = setup.given.agents
    return set(setup.problem.objects[kind.lower()]) if kind else set()


@lru_cache(maxsize=2000)
def cautious(
    setup: Prepared, state: State, goal: Formula, way: tuple[CautiousStep, ...]
) -> Solution:
    """Return the solution that ends at the first outcome which it has not hoped for.

    No replan policy may repair it, since those know nothing of dead ends.
    """
    problem, watched, steps = compressed(setup.problem), setup.watched, []
    for action, hoped_for, others in way:
        schema = problem.schemas[action[0]]
        needs = problem.reasons(schema.precondition, state, schema.binding(action)) or []
        telling = sorted({atom for other in others for atom in other ^ hoped_for})
        effects = tuple(Literal(a, a in hoped_for) for a in telling if not is_fluent(a))
        own = Reasons(action, literals_among(needs, watched), effects, (), (), ())
        steps.append(with_numbers(own, problem, action, needs, watched))
        state = hoped_for
        if any(map(is_fluent, telling)):  # no rationale tells those outcomes apart
            break
    plain = _solution(setup, steps, literals_among(problem.reasons(goal, state, {}), watched))
    unrepaired = call("with-replan-policies", Form((), "["), *plain.bare_steps.items[1:])
    return replace(plain, steps=unrepaired, bare_steps=unrepaired)


@lru_cache(maxsize=2000)
def partial_order(setup: Prepared, problem: Problem, schedule: Schedule) -> Solution:
    """Return the solution in which each action starts as soon as those that it needs allow."""
    steps = [_reasons(setup, problem, schedule, n) for n in range(len(schedule.steps))]
    goals = [link.literal for link in schedule.links if link.consumer is None]
    plain = _solution(setup, steps, literals_among(goals, setup.watched))
    full, bare = (_ordered(setup, problem, schedule, steps, in_full) for in_full in (True, False))
    return replace(plain, steps=full, bare_steps=bare)


def _reasons(setup: Prepared, problem: Problem, schedule: Schedule, number: int) -> Reasons:
    """A step guards only those links that surely span it, so no robot answers for another."""
    step, watched, start, end = schedule.steps[number], setup.watched, 2 * number, 2 * number + 1
    links = [link for link in schedule.links if link.literal.atom[0] in watched]
    given = [k for k in links if k.producer in (start, end) and k.consumer not in (start, end)]
    before = [link for link in links if schedule.precedes(link.producer, start)]
    final = problem.after(step.action, step.state)

    def lasting(literals: Iterable[Literal]) -> tuple[Literal, ...]:
        return literals_among(
            (each for each in literals if (each.atom in final) == each.positive), watched
        )

    held = [link.literal for link in before if link.consumer == end]
    spanning = [link.literal for link in before if schedule.precedes(end, link.consumer)]
    users = (link.consumer // 2 for link in given if link.consumer is not None)
    served = {number}
    for link in sorted(links, key=lambda link: link.producer or 0):
        if link.producer is not None and link.producer // 2 in served and link.consumer is not None:
            served.add(link.consumer // 2)
    reached = (
        k.literal
        for k in links
        if k.consumer is None and k.producer is not None and k.producer // 2 in served
    )
    own = Reasons(
        action=in_domain(problem, step.action),
        preconditions=literals_among([*step.needs, *held], watched),
        effects=lasting(link.literal for link in given),
        constraints=lasting([*held, *spanning]),
        enables=tuple(dict.fromkeys(in_domain(problem, schedule.steps[n].action) for n in users)),
        relevant_to=literals_among(reached, watched),
    )
    return with_numbers(own, problem, step.action, step.needs, watched)


def _ordered(
    setup: Prepared, problem: Problem, schedule: Schedule, steps: list[Reasons], in_full: bool
) -> Form:
    """To follow another action's start is to follow a step that waits for that start."""

    def name(happening: int) -> str:
        number = happening // 2
        is_end = happening % 2 or problem.schemas[schedule.steps[number].action[0]].span is None
        return f"{steps[number].action[0]}-{number + 1}{'' if is_end else '-begun'}"

    awaited = {name(each) for step in schedule.steps for each in step.after}
    branches, order = [], []
    for number, (step, reasons) in enumerate(zip(schedule.steps, steps, strict=True)):
        own, begun = name(2 * number + 1), name(2 * number)
        lag = [call("wait", step.lag)] * (step.lag > 0)
        branches.append(call("named", own, *lag, as_step(reasons, _agents(setup), in_full)))
        names = [own]
        if begun != own and begun in awaited:
            branches.append(
                call("named", begun, call("wait-for", call("performing?", *reasons.action)))
            )
            names.append(begun)
        order += [(first, each) for first in dict.fromkeys(map(name, step.after)) for each in names]
    pairs = Form([Form(pair, "[") for pair in order], "[")
    return call(
        "partial-order", *branches, Keyword("order"), pairs, Keyword("drain"), Symbol("True")
    )
