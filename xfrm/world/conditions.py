"""Conditions on facts, as a scenario's `never` states them.

(lit "lamp")                    a state, as in a goal
(loc ?thing "floor")            for any thing; one name means one value throughout
(< (battery "robot") 10)        a fact's number, compared by <, <=, >, >=, = or !=
(and A B), (or A B), (not A)
(not (holding ?_))              ?_ is any value each time, so this is: holding nothing
"""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from numbers import Real
from typing import Any

from xfrm.errors import InputError
from xfrm.plan.failure import hyphenated
from xfrm.plan.inert import Member
from xfrm.plan.terms import Form, Symbol, Term, head_of, subterms, text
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
_ANY = "?_"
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
        if isinstance(part, Form) and part.bracket == "(" and part.head != ".":
            raise InputError(f"{text(part)} cannot be a state's argument", hint=_EXAMPLE)
    return [condition]


def compared_in(condition: Term) -> list[Form]:
    """The facts that a well-formed condition compares with numbers."""
    comparisons = (each for each in subterms(condition) if head_of(each) in _COMPARISONS)
    return [fact for each in comparisons for fact in states_in(each)]


def check(condition: Term) -> None:
    """Raise `InputError` if a condition is malformed, or could be read in two ways."""
    states_in(condition)
    for name in sorted(_names(condition, negated=True) - _names(condition, negated=False)):
        hint = f"bind it outside, as in (and (robot {name}) (not …)), or write ?_ for none at all"
        raise InputError(f"{name} stands only within a not", hint=hint)


def _names(term: Term, negated: bool) -> set[str]:
    """The variables that stand outside any `not`, or with `negated` all of them."""
    if not isinstance(term, Form):
        return {str(term)} if _is_variable(term) and term != _ANY else set()
    parts = term.items if negated or term.head != "not" else ()
    return {name for part in parts for name in _names(part, negated)}


def _is_variable(term: Term) -> bool:
    return isinstance(term, Symbol) and term.startswith("?")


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
        if isinstance(pattern, Form) and pattern.head != ".":
            if (inner := _unified(pattern.items, value, bound)) is None:
                return None
            bound = inner
        elif _is_variable(pattern):
            if pattern != _ANY and bound.setdefault(str(pattern), value) != value:
                return None
        elif not _stands_for(pattern, value):
            return None
    return bound


def _stands_for(literal: Term, value: Any) -> bool:
    """A member of an enum goes by its value, by its name, or as `Colour.RED`."""
    if isinstance(literal, Form):
        literal = literal.items[-1]
    if isinstance(value, Enum | Member):
        name = hyphenated(value.name).lower()
        return bool(value.value == literal) or name == hyphenated(str(literal)).lower()
    return bool(value == (_CONSTANTS.get(literal, literal) if type(literal) is Symbol else literal))
