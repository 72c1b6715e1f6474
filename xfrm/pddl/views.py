"""Simpler forms of a problem, for planners that cannot take it as it is.

Each is cached, and gives the problem itself if there is nothing to simplify.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from heapq import nlargest
from itertools import count

from xfrm.pddl.arithmetic import (
    DURATION,
    Atom,
    NumericTest,
    Quantity,
    Update,
    bound,
    functions_in,
    is_fluent,
    replaced,
)
from xfrm.pddl.deriving import literals_of
from xfrm.pddl.formulas import (
    FALSE,
    TRUE,
    Formula,
    Junction,
    Literal,
    Test,
    all_of,
    negated,
    rewritten,
    tests_in,
)
from xfrm.pddl.metrics import functions_read
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.schemas import Action, Effect, Schema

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
def compressed(problem: Problem) -> Problem:
    """Return the problem in which each durative action is one instant, so that none overlap.

    A start and an end are matched by their text. Two parameters that name one object can make
    that wrong, so a plan for this problem has to be checked against the real one.
    """
    if not problem.is_temporal:
        return problem
    return problem.with_schemas("compressed", map(_compressed, problem.schemas.values()))


def _compressed(schema: Schema) -> Schema:
    if (span := schema.span) is None:
        return schema
    sure = [e.change for e in schema.effects if e == Effect(e.change)]
    results = {each.atom: each.result for each in sure if isinstance(each, Update)}

    def at_start(atom: Atom) -> Quantity:
        return span.duration if atom == DURATION else atom

    def after_start(atom: Atom) -> Quantity:
        return replaced(results.get(atom, atom), at_start)

    def regressed(test: Test) -> Formula:
        if isinstance(test, NumericTest):
            return test.with_functions(after_start)
        holds = Literal(test.atom) in sure  # an add wins over a delete
        is_set = holds or Literal(test.atom, False) in sure
        return test if not is_set else TRUE if holds == test.positive else FALSE

    def effects() -> Iterator[Effect]:
        final = {e.change.atom for e in span.effects if e == Effect(e.change)}
        for effect in (each for each in schema.effects if each.change.atom not in final):
            change = effect.change
            if isinstance(change, Update):
                change = replace(change, amount=replaced(change.amount, at_start))
            yield replace(effect, change=change)
        for effect in span.effects:
            change, condition = effect.change, effect.condition
            if isinstance(change, Update) and change.atom in results:
                change = Update("assign", change.atom, replaced(change.result, after_start))
            elif isinstance(change, Update):
                change = replace(change, amount=replaced(change.amount, after_start))
            condition = condition if condition is TRUE else rewritten(condition, regressed)
            yield replace(effect, change=change, condition=condition)

    later = rewritten(all_of(span.invariant, span.condition), regressed)
    needs = [schema.precondition, later]
    if any(
        functions_in(span.duration)
    ):  # it must have a value, which costs a classical planner nothing
        needs += [NumericTest(">=", span.duration, 0.0)]
    return replace(schema, precondition=all_of(*needs), effects=tuple(effects()), span=None)


@lru_cache(maxsize=64)
def may_need_overlap(problem: Problem) -> bool:
    """Whether an action gives something only while it runs, or needs something only at its end."""
    durative = [(schema, schema.span) for schema in problem.schemas.values() if schema.span]
    conditions = (each for schema in problem.schemas.values() for each in schema.conditions())
    tests = (test for formula in conditions for test in tests_in(formula))
    wanted = {(each.atom[0], each.positive) for each in tests if isinstance(each, Literal)}
    for schema, span in durative:
        if any(
            not isinstance(t, Literal) or t.atom[0] in problem.changing
            for t in tests_in(span.condition)
        ):
            return True
        for change in (effect.change for effect in schema.effects):
            if isinstance(change, Update) and change.kind == "increase":
                return True
            if isinstance(change, Literal) and (change.atom[0], change.positive) in wanted:
                return True
    return False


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

    def renamed(formula: Formula, terms: dict[str, str]) -> Formula:
        if isinstance(formula, NumericTest):
            return formula.with_functions(lambda atom: bound(atom, terms))
        if isinstance(formula, Literal):
            return spelled_out(Literal(bound(formula.atom, terms), formula.positive))
        terms = terms | {name: f"?own--{next(serial)}" for name, _ in formula.variables}
        variables = tuple((terms[name], kind) for name, kind in formula.variables)
        return Junction(formula.every, tuple(renamed(p, terms) for p in formula.parts), variables)

    def spelled_out(test: Test) -> Formula:
        if not isinstance(test, Literal) or test.atom[0] not in problem.derived:
            return test
        own = (axiom for axiom in axioms if axiom.predicate == test.atom[0])
        bodies = [
            renamed(a.body, dict(zip(dict(a.parameters), test.atom[1:], strict=True))) for a in own
        ]
        whole = bodies[0] if len(bodies) == 1 else Junction(False, tuple(bodies))
        return whole if test.positive else negated(whole)

    schemas = (
        s.with_conditions(lambda f: rewritten(f, spelled_out)) for s in problem.schemas.values()
    )
    return replace(problem.with_schemas("", schemas), strata=(), goal=rewritten(goal, spelled_out))
