"""Splitting a problem's metric into what each action costs, and what only a whole run shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from xfrm.pddl.arithmetic import (
    DURATION,
    TOTAL_COST,
    TOTAL_TIME,
    Atom,
    Calculation,
    NumericTest,
    Quantity,
    Update,
    functions_in,
    replaced,
)
from xfrm.pddl.formulas import TRUE, Formula, tests_in
from xfrm.pddl.schemas import Effect, Schema


def with_costs(
    schemas: Sequence[Schema], metric: Quantity | None, others: Sequence[Formula]
) -> tuple[list[Schema], Quantity | None]:
    """Return the schemas with their costs, and the rest of a metric that is to be least.

    A fluent of the metric becomes a cost if actions only add to it, whatever happens, and nothing
    reads it. `others` are the conditions outside the schemas. With no metric and no `total-cost`,
    each action costs 1.
    """
    is_temporal = any(schema.span for schema in schemas)
    if metric is None or (metric == TOTAL_TIME and not is_temporal):
        metric = TOTAL_COST
    updates = [effect for schema in schemas for effect in schema.all_effects if _is_update(effect)]
    read = {atom[0] for atom in functions_read(schemas, others)}
    read |= {atom[0] for e in updates for atom in functions_in(e.change.amount)}  # type: ignore[union-attr]

    rest: list[Quantity] = []
    for weight, term in _terms(metric, 1.0):
        if term == TOTAL_TIME and not is_temporal:  # each action is then one step
            schemas = [replace(each, costs=(*each.costs, weight)) for each in schemas]
        elif (
            isinstance(term, tuple) and term != TOTAL_TIME and _is_cost(term, weight, updates, read)
        ):
            schemas = [_charged(schema, term, weight) for schema in schemas]
        elif not isinstance(term, float):
            rest.append(_times(weight, term))
    if not rest and not any(schema.costs for schema in schemas):
        schemas = [replace(schema, costs=(1.0,)) for schema in schemas]
    return list(schemas), Calculation("+", (0.0, *rest)) if rest else None


def functions_read(schemas: Sequence[Schema], others: Sequence[Formula]) -> Iterator[Atom]:
    """Yield the functions on which a condition or a duration depends."""
    for formula in (*others, *(each for schema in schemas for each in schema.conditions())):
        for test in tests_in(formula):
            if isinstance(test, NumericTest):
                yield from (*functions_in(test.left), *functions_in(test.right))
    for schema in schemas:
        yield from functions_in(schema.span.duration) if schema.span else ()


def _is_update(effect: Effect) -> bool:
    return isinstance(effect.change, Update)


def _terms(quantity: Quantity, weight: float) -> Iterator[tuple[float, Quantity]]:
    """The terms of a sum, each with its factor."""
    if isinstance(quantity, Calculation):
        first, *others = quantity.operands
        if quantity.operator in "+-":
            yield from _terms(first, weight)
            for each in others:
                yield from _terms(each, weight if quantity.operator == "+" else -weight)
            return
        for factor, term in ((first, others[0]), (others[0], first)):
            if quantity.operator == "*" and len(others) == 1 and isinstance(factor, float):
                yield from _terms(term, weight * factor)
                return
    yield weight, quantity


def _is_cost(atom: Atom, weight: float, updates: list[Effect], read: set[str]) -> bool:
    wanted = "increase" if weight > 0 else "decrease"
    own = [effect for effect in updates if effect.change.atom[0] == atom[0]]
    return atom[0] not in read and all(
        isinstance(each.change, Update)
        and (each.change.atom, each.change.kind) == (atom, wanted)
        and (each.condition, each.variables, each.branches) == (TRUE, (), ())
        for each in own
    )


def _charged(schema: Schema, atom: Atom, weight: float) -> Schema:
    def is_own(effect: Effect) -> bool:
        return _is_update(effect) and effect.change.atom == atom

    def at_start(function: Atom) -> Quantity:
        return schema.span.duration if schema.span and function == DURATION else function

    amounts = [replaced(e.change.amount, at_start) for e in schema.all_effects if is_own(e)]  # type: ignore[union-attr]
    costs = (*schema.costs, *(_times(abs(weight), amount) for amount in amounts))
    return replace(schema.with_effects(lambda e: None if is_own(e) else e), costs=costs)


def _times(weight: float, quantity: Quantity) -> Quantity:
    return quantity if weight == 1 else Calculation("*", (weight, quantity))
