"""Actions without quantifiers or conditional effects, since Tamer and LPG take neither."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, product

from xfrm.pddl.arithmetic import Update, bound, replaced
from xfrm.pddl.formulas import (
    TRUE,
    Formula,
    Junction,
    Literal,
    Objects,
    Variables,
    all_of,
    bindings,
    negated,
    quantified_in,
    substituted,
)
from xfrm.pddl.schemas import Effect, Schema

_MAX_BINDINGS = 2000  # of one formula or effect; a larger one keeps its quantifiers
_MAX_CONDITIONS = 5  # in the effects of one action, each of which doubles its cases


def unrolled_formula(formula: Formula, objects: Objects) -> Formula:
    """Return the formula with each quantifier spelled out over its objects, unless it is huge."""
    if not isinstance(formula, Junction) or not any(quantified_in(formula)):
        return formula
    if _size(formula, objects) > _MAX_BINDINGS:
        return formula
    parts = tuple(
        unrolled_formula(substituted(part, binding, count()), objects)
        for binding in bindings(formula.variables, objects, {})
        for part in formula.parts
    )
    return all_of(*parts) if formula.every else Junction(False, parts)


def unrolled(schema: Schema, objects: Objects) -> Schema:
    """Return the schema with the quantifiers of its conditions and its effects spelled out."""

    def each_of(effects: tuple[Effect, ...]) -> tuple[Effect, ...]:
        return tuple(each for effect in effects for each in _instances(effect, objects))

    span = schema.span and replace(schema.span, effects=each_of(schema.span.effects))
    own = replace(schema, effects=each_of(schema.effects), span=span)
    return own.with_conditions(lambda formula: unrolled_formula(formula, objects))


def cases(schema: Schema) -> list[Schema]:
    """Return a durative action once for each way in which its effects' conditions can fall.

    An action that is instantaneous, or has too many such conditions, is its own only case.
    """
    if (span := schema.span) is None or any(effect.variables for effect in schema.all_effects):
        return [schema]
    times = schema.effects, span.effects
    asked = [(time, e.condition) for time, own in enumerate(times) for e in own]
    asked = [each for each in dict.fromkeys(asked) if each[1] != TRUE]
    if not 0 < len(asked) <= _MAX_CONDITIONS:
        return [schema]

    found = []
    for answers in product((True, False), repeat=len(asked)):
        holds = dict(zip(asked, answers, strict=True))
        start, end = (
            [c if is_true else negated(c) for (t, c), is_true in holds.items() if t == time]
            for time in (0, 1)
        )
        first, last = (
            tuple(Effect(e.change) for e in own if holds.get((time, e.condition), True))
            for time, own in enumerate(times)
        )
        own_span = replace(span, condition=all_of(span.condition, *end), effects=last)
        needs = all_of(schema.precondition, *start)
        found.append(replace(schema, precondition=needs, effects=first, span=own_span))
    return found


def _instances(effect: Effect, objects: Objects) -> Iterator[Effect]:
    if not effect.variables or _count(effect.variables, objects) > _MAX_BINDINGS:
        yield effect
        return
    for binding in bindings(effect.variables, objects, {}):
        change, condition = effect.change, effect.condition
        if isinstance(change, Literal):
            change = Literal(bound(change.atom, binding), change.positive)
        else:
            amount = replaced(change.amount, lambda atom, own=binding: bound(atom, own))  # type: ignore[misc]
            change = Update(change.kind, bound(change.atom, binding), amount)
        yield Effect(
            change, TRUE if condition is TRUE else substituted(condition, binding, count())
        )


def _count(variables: Variables, objects: Objects) -> int:
    return math.prod(len(objects[kind]) for _, kind in variables)


def _size(formula: Formula, objects: Objects) -> int:
    if not isinstance(formula, Junction):
        return 1
    return _count(formula.variables, objects) * sum(_size(p, objects) for p in formula.parts)
