"""Numbers that never change, as the facts and the whole costs that a classical planner takes."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from xfrm.pddl.arithmetic import Atom, Calculation, NumericTest, Quantity, functions_in, value_of
from xfrm.pddl.formulas import Formula, Junction, Literal, Test, Variables, bindings
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.schemas import Schema

MAX_COST = 1_000_000  # Fast Downward adds costs up in 30 bits, so this leaves 500 of the dearest


class Tabulated(NamedTuple):
    """A problem that has no numeric test, and whose costs are each one number or one function."""

    problem: Problem
    facts: State  # that every state of it has
    is_exact: bool  # no cost has been rounded


@lru_cache(maxsize=64)
def tabulated(problem: Problem, goal: Formula | None = None) -> Tabulated:
    """Tabulate a problem in which no action changes a number. `goal` replaces its own."""
    tables = _Tabulator(problem)
    schemas = [
        schema.with_conditions(lambda f, own=schema.parameters: tables.without_tests(f, own))  # type: ignore[misc]
        for schema in problem.schemas.values()
    ]
    strata = tuple(
        tuple(replace(a, body=tables.without_tests(a.body, a.parameters)) for a in stratum)
        for stratum in problem.strata
    )
    goal = tables.without_tests(goal or problem.goal, ())
    schemas = [tables.with_one_cost(schema) for schema in schemas]

    constants = [cost for each in schemas for cost in each.costs if not isinstance(cost, tuple)]
    scale, is_exact = _scale([*tables.costs.values(), *constants])  # type: ignore[list-item]

    def whole(cost: Quantity) -> Quantity:
        return float(round(_exactly(cost) * scale)) if isinstance(cost, int | float) else cost

    made = replace(
        problem.with_schemas(
            "tabulated", (replace(s, costs=(*map(whole, s.costs),)) for s in schemas)
        ),
        predicates={**problem.predicates, **tables.predicates},
        functions=tables.functions,
        numbers={atom: whole(cost) for atom, cost in tables.costs.items()},  # type: ignore[misc]
        strata=strata,
        goal=goal,
    )
    return Tabulated(made, frozenset(tables.facts), is_exact)


class _Tabulator:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._serial = problem, count()
        self.predicates: dict[str, Variables] = {}
        self.functions: dict[str, Variables] = {}
        self.facts: set[Atom] = set()
        self.costs: dict[Atom, float] = {}

    def without_tests(self, formula: Formula, scope: Variables) -> Formula:
        if isinstance(formula, Junction):
            parts = tuple(self.without_tests(p, scope + formula.variables) for p in formula.parts)
            return formula if parts == formula.parts else replace(formula, parts=parts)
        return self._fact_for(formula, scope) if isinstance(formula, NumericTest) else formula

    def _fact_for(self, test: NumericTest, scope: Variables) -> Test:
        name, problem = f"test--{next(self._serial)}", self._problem
        own = self.predicates[name] = _used_by(Calculation("+", (test.left, test.right)), scope)
        for binding in bindings(own, problem.objects, {}):
            if problem.holds(test, frozenset(), binding):
                self.facts.add((name, *binding.values()))
        return Literal((name, *dict(own)))

    def with_one_cost(self, schema: Schema) -> Schema:
        """Fast Downward takes no sum. It does not plan with an action whose cost has no value."""
        total, problem = Calculation("+", (0.0, *schema.costs)), self._problem
        if not schema.costs:
            return schema
        if not any(functions_in(total)):
            return replace(schema, costs=(value_of(total, frozenset(), {}, {}) or 0.0,))
        name = f"cost--{next(self._serial)}"
        own = self.functions[name] = _used_by(total, schema.parameters)
        for binding in bindings(own, problem.objects, {}):
            if (cost := value_of(total, frozenset(), problem.numbers, binding)) is not None:
                self.costs[name, *binding.values()] = cost
        return replace(schema, costs=((name, *dict(own)),))


def _used_by(quantity: Quantity, scope: Variables) -> Variables:
    terms = {term for atom in functions_in(quantity) for term in atom[1:]}
    return tuple((name, kind) for name, kind in dict(scope).items() if name in terms)


def _exactly(cost: float) -> Fraction:
    """As it was written, and not as the nearest float. A planner cannot take one below 0."""
    simple = Fraction(cost).limit_denominator(10_000)  # such as a third
    return max(
        simple if math.isclose(simple, cost, rel_tol=1e-12) else Fraction(repr(cost)), Fraction(0)
    )


def _scale(costs: list[float]) -> tuple[Fraction, bool]:
    """The factor that makes all costs whole, and whether it does so without rounding."""
    exact = {_exactly(float(cost)) for cost in {*costs}}
    if not any(exact):
        return Fraction(1), min(costs, default=0) >= 0
    scale = Fraction(math.lcm(*(each.denominator for each in exact)))
    if max(exact) * scale > MAX_COST:
        scale /= math.gcd(*(int(each * scale) for each in exact))
    if max(exact) * scale > MAX_COST:
        return MAX_COST / max(exact), False
    return scale, min(costs) >= 0
