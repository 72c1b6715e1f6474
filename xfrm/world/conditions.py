"""Conditions on facts, as a scenario's `never` states them.

(lit "lamp")                    a state, as in a goal
(loc ?thing "floor")            for any thing; one name means one value throughout
(< (battery "robot") 10)        a fact's number, compared by <, <=, >, >=, = or !=
(and A B), (or A B), (not A)
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

from xfrm.errors import InputError
from xfrm.plan.failure import hyphenated
from xfrm.plan.terms import Form, Symbol, Term, text
from xfrm.plan.values import Statement, frozen
from xfrm.world.facts import FACT, is_so

Bindings = dict[str, object]
FactTables = Mapping[str, Mapping[Any, Any]]  # by predicate, with hyphens; then by subject

_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}
_CONSTANTS = {"True": True, "False": False}
_EXAMPLE = 'write one such as (and (lit "lamp") (near "person")) or (< (battery "robot") 10)'
_DEEPEST = 20


def states_in(condition: Term, depth: int = _DEEPEST) -> list[Form]:
    """The states that a condition mentions. One that is malformed raises `InputError`."""
    if not isinstance(condition, Form) or not condition.head:
        raise InputError(f"{text(condition)} is not a state", hint=_EXAMPLE)
    if not depth:
        raise InputError(f"a condition may nest {_DEEPEST} deep at most", hint=_EXAMPLE)
    head, parts = condition.head, condition.items[1:]
    if head in ("and", "or", "not"):
        if not parts or (head == "not" and len(parts) > 1):
            raise InputError(f"{text(condition)} has the wrong number of parts", hint=_EXAMPLE)
        return [state for part in parts for state in states_in(part, depth - 1)]
    if head in _COMPARISONS:
        fact = parts[0] if len(parts) == 2 and isinstance(parts[1], int | float) else None
        if not isinstance(fact, Form) or len(fact.items) > 2 or states_in(fact, 1) != [fact]:
            raise InputError(f"{text(condition)} must compare a fact with a number", hint=_EXAMPLE)
        return [fact]
    for part in parts:
        if isinstance(part, Form) and part.bracket == "(":
            raise InputError(f"{text(part)} cannot be a state's argument", hint=_EXAMPLE)
    return [condition]


def matches(condition: Term, tables: FactTables, known: Bindings) -> Iterator[Bindings]:
    """The values of its `?names` with which a well-formed condition holds."""
    assert isinstance(condition, Form)
    head, parts = condition.head, condition.items[1:]
    if head == "and":
        # A `not` binds no name, so it is tested once the others have.
        ordered = sorted(parts, key=lambda part: isinstance(part, Form) and part.head == "not")
        yield from _all_of(ordered, tables, known)
    elif head == "or":
        for part in parts:
            yield from matches(part, tables, known)
    elif head == "not":
        if next(matches(parts[0], tables, known), None) is None:
            yield known
    elif head in _COMPARISONS:
        assert isinstance(parts[0], Form)
        for bound, value in _facts(parts[0], tables, known):
            if isinstance(value, Real) and _COMPARISONS[head](value, parts[1]):
                yield bound
    else:
        yield from _states(condition, tables, known)


def _all_of(parts: Sequence[Term], tables: FactTables, known: Bindings) -> Iterator[Bindings]:
    if not parts:
        yield known
        return
    for bound in matches(parts[0], tables, known):
        yield from _all_of(parts[1:], tables, bound)


def _states(state: Form, tables: FactTables, known: Bindings) -> Iterator[Bindings]:
    patterns = state.items[1:]
    for relation, value in tables.get(FACT, {}).items():
        is_kin = isinstance(relation, Statement) and is_so(value)
        is_kin = is_kin and hyphenated(relation.head) == hyphenated(state.head)
        if is_kin and (bound := _unified(patterns, relation.arguments, known)) is not None:
            yield bound
    for of_subject, value in _facts(state, tables, known):
        if len(patterns) < 2:
            yield from [of_subject] * is_so(value)
        elif (bound := _unified(patterns[1:], [value], of_subject)) is not None:
            yield bound


def _facts(state: Form, tables: FactTables, known: Bindings) -> Iterator[tuple[Bindings, Any]]:
    """The value of each fact with the state's predicate and subject. No subject means any."""
    for subject, value in tables.get(hyphenated(state.head), {}).items():
        patterns = state.items[1:2]
        if (bound := _unified(patterns, [subject][: len(patterns)], known)) is not None:
            yield bound, value


def _unified(patterns: Sequence[Term], values: Any, known: Bindings) -> Bindings | None:
    if not isinstance(values, list | tuple) or len(values) != len(patterns):
        return None
    bound = dict(known)
    for pattern, value in zip(patterns, map(frozen, values), strict=True):
        if isinstance(pattern, Form):
            if (inner := _unified(pattern.items, value, bound)) is None:
                return None
            bound = inner
        elif isinstance(pattern, Symbol) and pattern.startswith("?"):
            if bound.setdefault(pattern, value) != value:
                return None
        elif value != (_CONSTANTS.get(pattern, pattern) if type(pattern) is Symbol else pattern):
            return None
    return bound
