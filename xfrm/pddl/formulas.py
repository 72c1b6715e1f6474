"""PDDL conditions: whether one holds in a state, and what makes it so."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from xfrm.pddl.arithmetic import (
    RELATIONS,
    Atom,
    Binding,
    Numbers,
    NumericTest,
    bound,
    functions_in,
    value_of,
    written,
)

Variables: TypeAlias = tuple[tuple[str, str], ...]  # each with its type
Objects: TypeAlias = Mapping[str, Sequence[str]]  # by type, with those of its subtypes


class Literal(NamedTuple):
    """An atom or its negation. `str` writes it as PDDL."""

    atom: Atom
    positive: bool = True

    @property
    def opposite(self) -> Literal:
        """Its negation."""
        return Literal(self.atom, not self.positive)

    def __str__(self) -> str:
        return written(self.atom) if self.positive else f"(not {written(self.atom)})"


@dataclass(frozen=True, slots=True)
class Junction:
    """A conjunction (`every`) or a disjunction, quantified likewise over any `variables`."""

    every: bool
    parts: tuple[Formula, ...] = ()
    variables: Variables = ()

    def __str__(self) -> str:
        body = f"({'and' if self.every else 'or'} {' '.join(map(str, self.parts))})"
        quantifier = "forall" if self.every else "exists"
        return f"({quantifier} ({typed(self.variables)}) {body})" if self.variables else body


# Negations are pushed inward, to the literals and the tests.
Test: TypeAlias = Literal | NumericTest
Formula: TypeAlias = Test | Junction

TRUE, FALSE = Junction(True), Junction(False)


def typed(variables: Variables) -> str:
    """Write names with their types as PDDL, as in `?x - block ?y - place`."""
    return " ".join(f"{name} - {kind}" for name, kind in variables)


def negated(formula: Formula) -> Formula:
    """Return the formula's negation, pushed inward to the literals."""
    if not isinstance(formula, Junction):
        return formula.opposite
    return Junction(not formula.every, tuple(map(negated, formula.parts)), formula.variables)


def all_of(*formulas: Formula) -> Formula:
    """Return their conjunction. That of none, or of only true ones, is `TRUE` itself."""
    parts = tuple(part for formula in formulas for part in conjuncts(formula))
    return Junction(True, parts) if parts else TRUE


def bindings(variables: Variables, objects: Objects, outer: Binding) -> Iterator[Binding]:
    """Yield `outer` extended by each way to give the variables objects of their types."""
    names = [name for name, _ in variables]
    for values in product(*(objects[kind] for _, kind in variables)):
        yield {**outer, **dict(zip(names, values, strict=True))} if names else outer


def conjuncts(formula: Formula) -> list[Formula]:
    """Flatten nested, unquantified conjunctions. Any other formula is its own only conjunct."""
    if isinstance(formula, Junction) and formula.every and not formula.variables:
        return [inner for part in formula.parts for inner in conjuncts(part)]
    return [formula]


def tests_in(formula: Formula) -> Iterator[Test]:
    """Yield the literals and the numeric tests, wherever they stand."""
    if isinstance(formula, Junction):
        for part in formula.parts:
            yield from tests_in(part)
    else:
        yield formula


def rewritten(formula: Formula, new: Callable[[Test], Formula]) -> Formula:
    """Return the formula with `new` applied to each literal and numeric test."""
    if not isinstance(formula, Junction):
        return new(formula)
    parts = tuple(rewritten(part, new) for part in formula.parts)
    return Junction(formula.every, parts, formula.variables)


def substituted(formula: Formula, terms: Binding, fresh: Iterator[int]) -> Formula:
    """Return the formula with these terms in place of its free variables.

    Its quantifiers get new variables, numbered by `fresh`, so that they capture none of the terms.
    """
    if isinstance(formula, NumericTest):
        return formula.with_functions(lambda atom: bound(atom, terms))
    if isinstance(formula, Literal):
        return Literal(bound(formula.atom, terms), formula.positive)
    terms = {**terms, **{name: f"?own--{next(fresh)}" for name, _ in formula.variables}}
    parts = tuple(substituted(part, terms, fresh) for part in formula.parts)
    return Junction(formula.every, parts, tuple((terms[n], kind) for n, kind in formula.variables))


def quantified_in(formula: Formula) -> Iterator[tuple[str, str]]:
    """Yield each variable that a quantifier of the formula binds, with its type."""
    if isinstance(formula, Junction):
        yield from formula.variables
        for part in formula.parts:
            yield from quantified_in(part)


def _terms_in(formula: Formula) -> Iterator[str]:
    for test in tests_in(formula):
        if isinstance(test, Literal):
            yield from test.atom[1:]
        else:
            atoms = (*functions_in(test.left), *functions_in(test.right))
            yield from (term for atom in atoms for term in atom[1:])


@lru_cache(maxsize=1024)
def _one_variable_at_a_time(formula: Junction) -> Junction:
    """The same formula, with each part tested as soon as its own variables have values.

    Otherwise an `exists` of five variables over 40 objects would try 100 million bindings.
    """
    every, parts = formula.every, [*formula.parts]
    if len(parts) != 1:
        return formula
    names = [name for name, _ in formula.variables]
    due: list[list[Formula]] = [[] for _ in range(len(names) + 1)]
    for part in parts:
        if isinstance(part, Junction) and part.every != every and not part.variables:
            parts += part.parts
        else:
            used = {*_terms_in(part)}
            due[max((n + 1 for n, name in enumerate(names) if name in used), default=0)] += [part]

    nested = Junction(not every, tuple(due.pop()))
    for variable in reversed(formula.variables):
        nested = Junction(not every, (*due.pop(), Junction(every, (nested,), (variable,))))
    return nested


def support(
    formula: Formula, state: Set[Atom], objects: Objects, binding: Binding, numbers: Numbers
) -> list[Test] | None:
    """Return ground tests that hold and suffice to satisfy the formula, or None if it is false."""
    if isinstance(formula, Literal):
        atom = bound(formula.atom, binding)
        if atom[0] == "=":
            return [] if (atom[1] == atom[2]) == formula.positive else None
        return [Literal(atom, formula.positive)] if (atom in state) == formula.positive else None
    if isinstance(formula, NumericTest):
        left, right = (value_of(q, state, numbers, binding) for q in (formula.left, formula.right))
        if left is None or right is None or not RELATIONS[formula.relation](left, right):
            return None
        return [formula.with_functions(lambda atom: bound(atom, binding))]

    if len(formula.variables) > 1:
        formula = _one_variable_at_a_time(formula)
    found: list[Test] = []
    for inner in bindings(formula.variables, objects, binding):
        for part in formula.parts:
            reasons = support(part, state, objects, inner, numbers)
            if (reasons is None) == formula.every:
                return reasons
            found += reasons or ()
    return found if formula.every else None
