"""A problem as PDDL text, for Fast Downward."""

from collections.abc import Iterable

from xfrm.pddl.formulas import TRUE, Formula, typed, written
from xfrm.pddl.problem import Effect, Problem, Schema, State


def domain_text(problem: Problem, schemas: Iterable[Schema], more: str = "") -> str:
    """Write a domain with these schemas and `more` text. Every object is one of its constants."""
    predicates = (f"({name} {typed(own)})" for name, own in problem.predicates.items())
    costs = [part for each in problem.schemas.values() for part in each.costs]
    arities = {atom[0]: len(atom) - 1 for atom in (*costs, *problem.numbers) if type(atom) is tuple}
    functions = (
        f"({name} {' '.join(f'?x{n}' for n in range(count))}) - number"
        for name, count in ({"total-cost": 0} | arities).items()
    )
    names = {":types": problem.types, ":constants": problem.kinds}
    return f"""(define (domain own) (:requirements :adl :typing :action-costs)
      {" ".join(f"({key} {typed(tuple(own.items()))})" for key, own in names.items() if own)}
      (:predicates {" ".join(predicates)})
      (:functions {" ".join(functions)})
      {" ".join(_action(schema, _scale(problem)) for schema in schemas)} {more})"""


def problem_text(problem: Problem, state: State, goal: Formula) -> str:
    """Write the problem of reaching a goal from a state at least cost, to go with `domain_text`."""
    scale, numbers = _scale(problem), {("total-cost",): 0.0, **problem.numbers}
    facts = [*map(written, sorted(state))]
    facts += [f"(= {written(atom)} {round(value * scale)})" for atom, value in numbers.items()]
    return f"""(define (problem own) (:domain own) (:init {" ".join(facts)})
      (:goal {goal}) (:metric minimize (total-cost)))"""


def _scale(problem: Problem) -> int:
    """Fast Downward takes only whole costs."""
    costs = [part for schema in problem.schemas.values() for part in schema.costs]
    numbers = [*problem.numbers.values(), *(c for c in costs if not isinstance(c, tuple))]
    return 1 if all(number % 1 == 0 for number in numbers) else 100


def _action(schema: Schema, scale: int) -> str:
    """Of a sum of costs, which Fast Downward does not take, it is told the first."""
    effects = [*map(_effect, schema.effects)]
    for cost in schema.costs[:1]:
        amount = written(cost) if isinstance(cost, tuple) else round(cost * scale)
        effects.append(f"(increase (total-cost) {amount})")
    return f"""(:action {schema.name} :parameters ({typed(schema.parameters)})
      :precondition {schema.precondition} :effect (and {" ".join(effects)}))"""


def _effect(effect: Effect) -> str:
    body = str(effect.literal)
    body = body if effect.condition == TRUE else f"(when {effect.condition} {body})"
    return f"(forall ({typed(effect.variables)}) {body})" if effect.variables else body
