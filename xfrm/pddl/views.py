"""Simpler forms of a problem, for planners that cannot take it as it is.

Each is cached, and gives the problem itself if there is nothing to simplify.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from heapq import nlargest
from itertools import count

from xfrm.pddl.arithmetic import (
    Update,
    functions_in,
    is_fluent,
)
from xfrm.pddl.deriving import literals_of
from xfrm.pddl.formulas import (
    Formula,
    Junction,
    Literal,
    Test,
    negated,
    rewritten,
    substituted,
)
from xfrm.pddl.metrics import functions_read
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.schemas import Action, Schema

MAX_OUTCOMES = 64  # of one action that a planner may choose from: the likeliest

_Odds = tuple[tuple[str, tuple[tuple[float, ...], ...]], ...]  # by action, for each `oneof`


@lru_cache(maxsize=64)
def reweighted(problem: Problem, odds: _Odds) -> Problem:
    """Return the problem with these weights in place of the even odds of its `oneof`s."""
    schemas = dict(problem.schemas)
    for name, rows in odds:
        given = (tuple(weight / sum(row) for weight in row) for row in rows)
        own = schemas[name].lotteries
        lotteries = tuple(
            replace(each, odds=next(given)) if each.is_oneof else each for each in own
        )
        schemas[name] = replace(schemas[name], lotteries=lotteries)
    return problem.with_schemas(odds, schemas.values()) if odds else problem


@lru_cache(maxsize=64)
def without_counters(problem: Problem, goals: tuple[Formula, ...] = ()) -> Problem:
    """Return the problem without the fluents on which nothing but its metric depends."""
    schemas, axioms = [*problem.schemas.values()], (a for own in problem.strata for a in own)
    others = [problem.goal, *goals, *(axiom.body for axiom in axioms)]
    read = {atom[0] for atom in functions_read(schemas, others)}
    read |= {atom[0] for each in schemas for cost in each.costs for atom in functions_in(cost)}
    updates = [
        e.change for each in schemas for e in each.all_effects if isinstance(e.change, Update)
    ]
    for _ in updates:  # which is enough rounds for the longest chain
        read |= {
            a[0] for each in updates if each.atom[0] in read for a in functions_in(each.amount)
        }
    if not (counters := {each.atom[0] for each in updates} - read):
        return problem
    kept = (s.with_effects(lambda e: None if e.change.atom[0] in counters else e) for s in schemas)
    return problem.with_schemas(f"without {sorted(counters)}", kept)


def state_for(problem: Problem, state: State) -> State:
    """Return the state without the fluents that this form of its problem leaves out."""
    if not problem.functions:
        return state
    return frozenset(a for a in state if not is_fluent(a) or a[0] in problem.changing)


@lru_cache(maxsize=64)
def determinised(problem: Problem, by_likelihood: bool = False) -> Problem:
    """Return the problem with an action for each outcome, so that a planner can choose its luck.

    With `by_likelihood`, the cheapest plan is the one that is likeliest to go as it is planned.
    """
    if not any(schema.lotteries for schema in problem.schemas.values()):
        return problem
    schemas = []
    for schema in problem.schemas.values():
        for number, (chance, chosen) in enumerate(_outcomes(schema)):
            own = schema.with_effects(
                lambda e, chosen=chosen: (
                    replace(e, branches=()) if chosen >= {*e.branches} else None
                )  # type: ignore[misc]
            )
            if by_likelihood:
                own = replace(own, costs=(1.0 + round(-1000 * math.log(chance)),))
            if schema.lotteries:
                own = replace(own, name=f"{own.name}--{number}", lotteries=(), original=own.name)
            schemas.append(own)
    return problem.with_schemas(f"determinised {by_likelihood}", schemas)


def _outcomes(schema: Schema) -> list[tuple[float, frozenset[tuple[int, int]]]]:
    """The branches that can fall together, with their probability."""
    found = [(1.0, frozenset[tuple[int, int]]())]
    for number, lottery in enumerate(schema.lotteries):  # an outer one comes before its inner ones
        own = (e.branches for e in schema.all_effects if number in dict(e.branches))
        within = next(({*each[: [n for n, _ in each].index(number)]} for each in own), None)
        drawn = []
        for chance, chosen in found:
            if within is None or not chosen >= within:
                drawn.append((chance, chosen))
            else:
                drawn += [
                    (chance * p, chosen | {(number, n)}) for n, p in enumerate(lottery.odds) if p
                ]
        found = nlargest(MAX_OUTCOMES, drawn, key=lambda outcome: outcome[0])
    return found


def in_domain(problem: Problem, action: Action) -> Action:
    """Return the domain's action for one that may stand for a chosen outcome."""
    return (problem.schemas[action[0]].original or action[0], *action[1:])


@lru_cache(maxsize=64)
def without_axioms(problem: Problem, goal: Formula) -> Problem | None:
    """Return the problem of this goal with its derived predicates spelled out as their rules.

    It is None if one of them is recursive.
    """
    axioms, serial = [axiom for stratum in problem.strata for axiom in stratum], count()
    for stratum in problem.strata:
        own = {axiom.predicate for axiom in stratum}
        if any(test.atom[0] in own for axiom in stratum for test in literals_of(axiom)):
            return None

    def spelled_out(test: Test) -> Formula:
        if not isinstance(test, Literal) or test.atom[0] not in problem.derived:
            return test
        own = (axiom for axiom in axioms if axiom.predicate == test.atom[0])
        bodies = []
        for axiom in own:
            terms = dict(zip(dict(axiom.parameters), test.atom[1:], strict=True))
            bodies.append(rewritten(substituted(axiom.body, terms, serial), spelled_out))
        whole = bodies[0] if len(bodies) == 1 else Junction(False, tuple(bodies))
        return whole if test.positive else negated(whole)

    schemas = (
        s.with_conditions(lambda f: rewritten(f, spelled_out)) for s in problem.schemas.values()
    )
    return replace(problem.with_schemas("", schemas), strata=(), goal=rewritten(goal, spelled_out))
