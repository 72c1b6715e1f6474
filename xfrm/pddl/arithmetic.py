"""PDDL's numbers: quantities, comparisons between them, and changes to fluents.

A function that no action changes has its values in the problem. A *fluent* has its value in the
state, as the last word of an atom: `("fuel", "car", 0.5)`.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, TypeAlias

Atom: TypeAlias = tuple[
    str, ...
]  # a predicate or a function with its terms; variables start with ?
Binding: TypeAlias = Mapping[str, str]
Numbers: TypeAlias = Mapping[Atom, float]

DURATION, TOTAL_TIME, TOTAL_COST = ("?duration",), ("total-time",), ("total-cost",)

OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
UPDATES = {"assign": "", "increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}

_OPPOSITES = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">=": "<", ">": "<="}
_DIGITS = 13  # that a result keeps, so that 0.1 + 0.2 is 0.3, as it is for the planners


@dataclass(frozen=True, slots=True)
class Calculation:
    """One of the `OPERATORS` on two or more quantities."""

    operator: str
    operands: tuple[Quantity, ...]


Quantity: TypeAlias = float | Atom | Calculation


@dataclass(frozen=True, slots=True)
class NumericTest:
    """A condition that one of the `RELATIONS` holds. It is false if either side has no value."""

    relation: str
    left: Quantity
    right: Quantity

    @property
    def opposite(self) -> NumericTest:
        """Its negation."""
        return NumericTest(_OPPOSITES[self.relation], self.left, self.right)

    def with_functions(self, new: Callable[[Atom], Quantity]) -> NumericTest:
        """Return the test with `new` applied to each function in it."""
        return NumericTest(self.relation, replaced(self.left, new), replaced(self.right, new))

    def __str__(self) -> str:
        if self.relation == "!=":
            return f"(not {self.opposite})"
        return f"({self.relation} {quantity_text(self.left)} {quantity_text(self.right)})"


@dataclass(frozen=True, slots=True)
class Update:
    """An effect that changes a fluent in one of the ways of `UPDATES`."""

    kind: str
    atom: Atom
    amount: Quantity

    @property
    def result(self) -> Quantity:
        """The fluent's new value, in terms of the old state."""
        symbol = UPDATES[self.kind]
        return Calculation(symbol, (self.atom, self.amount)) if symbol else self.amount

    def __str__(self) -> str:
        return f"({self.kind} {written(self.atom)} {quantity_text(self.amount)})"


def written(atom: Atom) -> str:
    """Write an atom as PDDL, as in `(at key hall)`."""
    return f"({' '.join(atom)})"


def bound(atom: Atom, binding: Binding) -> Atom:
    """Return the atom with each variable that the binding has replaced by its value."""
    return tuple([binding.get(term, term) for term in atom])


def quantity_text(quantity: Quantity) -> str:
    """Write a quantity as PDDL, whose numbers have no exponent and whose operators take two."""
    if isinstance(quantity, Calculation):
        texts = map(quantity_text, quantity.operands)
        return reduce(lambda left, right: f"({quantity.operator} {left} {right})", texts)
    if isinstance(quantity, tuple):
        return written(quantity)
    return f"{quantity:.12f}".rstrip("0").rstrip(".")


def functions_in(quantity: Quantity) -> Iterator[Atom]:
    """Yield the functions that a quantity reads."""
    if isinstance(quantity, Calculation):
        for operand in quantity.operands:
            yield from functions_in(operand)
    elif isinstance(quantity, tuple):
        yield quantity


def replaced(quantity: Quantity, new: Callable[[Atom], Quantity]) -> Quantity:
    """Return the quantity with `new` applied to each function in it."""
    if isinstance(quantity, Calculation):
        return Calculation(quantity.operator, tuple(replaced(q, new) for q in quantity.operands))
    return new(quantity) if isinstance(quantity, tuple) else quantity


def value_of(
    quantity: Quantity, state: Set[Atom], numbers: Numbers, binding: Binding
) -> float | None:
    """Return None if it reads a function that has no value, or divides by zero."""
    if isinstance(quantity, tuple):
        atom = bound(quantity, binding)
        return numbers[atom] if atom in numbers else fluents_in(frozenset(state)).get(atom)
    if not isinstance(quantity, Calculation):
        return quantity
    values = [value_of(each, state, numbers, binding) for each in quantity.operands]
    known = [value for value in values if value is not None]
    if len(known) < len(values) or (quantity.operator == "/" and 0 in known[1:]):
        return None
    return rounded(reduce(OPERATORS[quantity.operator], known), max(map(abs, known)), quantity)


def rounded(value: float, largest: float, calculation: Calculation) -> float | None:
    """Return a result without its rounding error. A sum is only as exact as its `largest` term."""
    if not math.isfinite(value):
        return None
    size = largest if calculation.operator in "+-" else abs(value)
    return round(value, _DIGITS - math.ceil(math.log10(size))) + 0.0 if size else 0.0


def is_fluent(atom: tuple[Any, ...]) -> bool:
    """Whether an atom of a state gives a fluent's value, and is no fact."""
    return not isinstance(atom[-1], str)


def with_value(atom: Atom, value: float) -> Atom:
    """Return the atom by which a state gives a fluent this value."""
    return (*atom, float(value))  # type: ignore[arg-type]


@lru_cache(maxsize=256)
def fluents_in(state: frozenset[Atom]) -> Numbers:
    """Return the value of each fluent that has one."""
    return {atom[:-1]: float(atom[-1]) for atom in state if is_fluent(atom)}
