"""PDDL conditions: whether one holds in a state, and which literals make it so."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, TypeAlias

Atom: TypeAlias = tuple[str, ...]  # a predicate and its terms; a variable starts with ?
Binding: TypeAlias = Mapping[str, str]
Variables: TypeAlias = tuple[tuple[str, str], ...]  # each with its type
Objects: TypeAlias = Mapping[str, Sequence[str]]  # by type, with those of its subtypes


class Literal(NamedTuple):
    """An atom or its negation. `str` writes it as PDDL."""

    atom: Atom
    positive: bool = True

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


# Negations are pushed inward, to the literals.
Formula: TypeAlias = Literal | Junction

TRUE = Junction(True)


def written(atom: Atom) -> str:
    """Write an atom as PDDL, as in `(at key hall)`."""
    return f"({' '.join(atom)})"


def typed(variables: Variables) -> str:
    """Write names with their types as PDDL, as in `?x - block ?y - place`."""
    return " ".join(f"{name} - {kind}" for name, kind in variables)


def negated(formula: Formula) -> Formula:
    """Return the formula's negation, pushed inward to the literals."""
    if isinstance(formula, Literal):
        return Literal(formula.atom, not formula.positive)
    return Junction(not formula.every, tuple(map(negated, formula.parts)), formula.variables)


def bound(atom: Atom, binding: Binding) -> Atom:
    """Return the atom with each variable that the binding has replaced by its value."""
    return tuple([binding.get(term, term) for term in atom])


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


def support(
    formula: Formula, state: Set[Atom], objects: Objects, binding: Binding
) -> list[Literal] | None:
    """Return literals of the state that suffice to satisfy the formula, or None if it is false."""
    if isinstance(formula, Literal):
        atom = bound(formula.atom, binding)
        if atom[0] == "=":
            return [] if (atom[1] == atom[2]) == formula.positive else None
        return [Literal(atom, formula.positive)] if (atom in state) == formula.positive else None

    found: list[Literal] = []
    for inner in bindings(formula.variables, objects, binding):
        for part in formula.parts:
            reasons = support(part, state, objects, inner)
            if (reasons is None) == formula.every:
                return reasons
            found += reasons or ()
    return found if formula.every else None
