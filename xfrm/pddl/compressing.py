"""Durative actions as single instants, so that a classical planner can put them in a sequence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import count

from xfrm.pddl.arithmetic import (
    DURATION,
    Atom,
    NumericTest,
    Quantity,
    Update,
    bound,
    functions_in,
    replaced,
)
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
    substituted,
    tests_in,
)
from xfrm.pddl.problem import Problem
from xfrm.pddl.schemas import Effect, Schema, Span


@lru_cache(maxsize=64)
def compressed(problem: Problem) -> Problem:
    """Return the problem in which each durative action is one instant, so that none overlap.

    It is exact for basic facts. A start and an end that share a fluent are matched by their text,
    and derived facts are read as before the start, so a plan has to be checked against the real
    problem.
    """
    if not problem.is_temporal:
        return problem
    schemas = (
        _Compressor(problem, each, each.span).schema() if each.span else each
        for each in problem.schemas.values()
    )
    return problem.with_schemas("compressed", schemas)


class _Compressor:
    """Restates all that follows one action's start in terms of the state before that start."""

    def __init__(self, problem: Problem, schema: Schema, span: Span) -> None:
        self._problem, self._schema, self._span, self._fresh = problem, schema, span, count()
        sure = (e.change for e in schema.effects if e == Effect(e.change))
        self._results = {each.atom: each.result for each in sure if isinstance(each, Update)}

    def schema(self) -> Schema:
        span = self._span
        later = rewritten(all_of(span.invariant, span.condition), self._regressed)
        needs = [self._schema.precondition, later]
        if any(functions_in(span.duration)):  # it must have a value
            needs += [NumericTest(">=", span.duration, 0.0)]
        ending = [*map(self._end_effect, span.effects)]
        effects = (*self._start_effects(ending), *ending)
        return replace(self._schema, precondition=all_of(*needs), effects=effects, span=None)

    def _start_effects(self, ending: list[Effect]) -> Iterator[Effect]:
        final = {e.change.atom for e in self._span.effects if e == Effect(e.change)}
        for effect in (each for each in self._schema.effects if each.change.atom not in final):
            change = effect.change
            if isinstance(change, Update):
                amount = replaced(change.amount, self._at_start)
                yield replace(effect, change=replace(change, amount=amount))
            elif change.positive:  # within one instant, it would win over the end's delete
                stays = negated(self._is_set(change.opposite, ending))
                is_sure = stays == TRUE
                yield (
                    effect
                    if is_sure
                    else replace(effect, condition=all_of(effect.condition, stays))
                )
            else:
                yield effect

    def _end_effect(self, effect: Effect) -> Effect:
        change, condition = effect.change, effect.condition
        if isinstance(change, Update) and change.atom in self._results:
            change = Update("assign", change.atom, replaced(change.result, self._after_start))
        elif isinstance(change, Update):
            change = replace(change, amount=replaced(change.amount, self._after_start))
        condition = condition if condition is TRUE else rewritten(condition, self._regressed)
        return replace(effect, change=change, condition=condition)

    def _at_start(self, atom: Atom) -> Quantity:
        return self._span.duration if atom == DURATION else atom

    def _after_start(self, atom: Atom) -> Quantity:
        return replaced(self._results.get(atom, atom), self._at_start)

    def _regressed(self, test: Test) -> Formula:
        """What must hold before the start for the test to hold after it."""
        if isinstance(test, NumericTest):
            return test.with_functions(self._after_start)
        fact, effects = Literal(test.atom), self._schema.effects
        stays = _joined(True, [fact, negated(self._is_set(fact.opposite, effects))])
        holds = _joined(False, [self._is_set(fact, effects), stays])  # an add wins over a delete
        return holds if test.positive else negated(holds)

    def _is_set(self, literal: Literal, effects: Iterable[Effect]) -> Formula:
        """When one of the effects sets the literal. Two parameters may name one object."""
        ways = []
        for effect in effects:
            change = effect.change
            if not isinstance(change, Literal) or effect.branches:
                continue
            if (change.atom[0], change.positive) != (literal.atom[0], literal.positive):
                continue
            terms = {name: f"?own--{next(self._fresh)}" for name, _ in effect.variables}
            same = map(self._are_same, bound(change.atom, terms)[1:], literal.atom[1:])
            way = _joined(True, [*same, substituted(effect.condition, terms, self._fresh)])
            variables = tuple((terms[name], kind) for name, kind in effect.variables)
            ways.append(Junction(False, (way,), variables) if variables else way)
        return _joined(False, ways)

    def _are_same(self, first: str, second: str) -> Formula:
        if first == second:
            return TRUE
        may_meet = self._values(first) & self._values(second)
        return Literal(("=", first, second)) if may_meet else FALSE

    def _values(self, term: str) -> set[str]:
        kind = dict(self._schema.parameters).get(term, "object")
        return {*self._problem.objects[kind]} if term[0] == "?" else {term}


def _joined(every: bool, parts: Iterable[Formula]) -> Formula:
    """A conjunction or a disjunction, as plain as it can be, since pyperplan takes only STRIPS."""
    neutral, decisive = (TRUE, FALSE) if every else (FALSE, TRUE)
    own = tuple(part for part in parts if part != neutral)
    if decisive in own:
        return decisive
    return neutral if not own else own[0] if len(own) == 1 else Junction(every, own)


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
