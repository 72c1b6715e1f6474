"""A problem as PDDL text that strict planners take: no `either`, and one parent for each type."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from xfrm.pddl.arithmetic import (
    DURATION,
    Atom,
    Calculation,
    NumericTest,
    Quantity,
    Update,
    fluents_in,
    functions_in,
    is_fluent,
    quantity_text,
    replaced,
    written,
)
from xfrm.pddl.formulas import (
    TRUE,
    Formula,
    Literal,
    Test,
    Variables,
    all_of,
    bindings,
    conjuncts,
    negated,
    quantified_in,
    rewritten,
    typed,
)
from xfrm.pddl.metrics import functions_read
from xfrm.pddl.problem import Problem, State, supertypes
from xfrm.pddl.schemas import Action, Axiom, Effect, Schema
from xfrm.pddl.unrolling import cases, unrolled, unrolled_formula

_UNDEFINED = 1.0  # stands for a missing value, which a fact keeps from being read
_CASE = re.compile(r"--case-\d+$")


def _escaped(name: str) -> str:
    """PDDL's names have only these characters, but people write `0.5_m` and `küche`."""
    return re.sub(r"[^a-z0-9_-]", lambda odd: f"u--{ord(odd[0])}--", name)


def _unescaped(name: str) -> str:
    return re.sub(r"u--(\d{1,6})--", lambda code: chr(int(code[1])), name)


def _variable(name: str) -> str:
    return f"?{_escaped(name[1:])}"


class ClassicalText:
    """For Fast Downward, of a tabulated problem. Every object is a constant of the domain."""

    requirements = ":adl :typing :action-costs"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def is_flat(self) -> bool:
        """Whether related types are written as one, with facts that tell them apart."""
        return any(len(parents) > 1 for parents in self.problem.types.values()) or any(
            name.startswith("either-") for name in self.problem.types
        )

    def name(self, sort: str, name: str) -> str:
        """Spell the name of an action, a type, an object, or a predicate or function."""
        return _escaped(name)

    def action_in(self, words: Iterable[str]) -> Action:
        """Read a planner's action back."""
        return tuple(map(_unescaped, words))

    def type(self, kind: str) -> str:
        """Spell the type that stands for this one."""
        return "object" if self.is_flat else self.name("t", kind)

    def atom(self, atom: Atom) -> Atom:
        """Spell a predicate or a function with its terms."""
        terms = (_variable(term) if term[0] == "?" else self.name("o", term) for term in atom[1:])
        return (atom[0] if atom[0] == "=" else self.name("p", atom[0]), *terms)

    def domain(self, schemas: Iterable[Schema]) -> str:
        """Write the domain with these of its actions."""
        problem = self.problem
        constants = tuple(
            (self.name("o", name), self.type(kind)) for name, kind in problem.kinds.items()
        )
        predicates = [self._declaration(*each) for each in problem.predicates.items()]
        predicates += [self._declaration(*each) for each in self._more_predicates()]
        functions = [f"{self._declaration(*each)} - number" for each in self._functions()]
        sections = {
            ":types": typed(self._types()),
            ":constants": typed(constants),
            ":predicates": " ".join(predicates),
            ":functions": " ".join(functions),
        }
        parts = [f"({key} {text})" for key, text in sections.items() if text]
        parts += [self._axiom(axiom) for stratum in problem.strata for axiom in stratum]
        parts += map(self._action, schemas)
        return f"(define (domain own) (:requirements {self.requirements})\n{chr(10).join(parts)})"

    def task(self, state: State, goal: Formula) -> str:
        """Write the problem of reaching a goal from a state."""
        problem = self.problem
        facts = [a for a in sorted(state) if not is_fluent(a) and a[0] not in problem.derived]
        texts = [written(self.atom(atom)) for atom in (*facts, *self._more_facts())]
        texts += [f"(= {written(self.atom(a))} {quantity_text(v)})" for a, v in self._values(state)]
        return f"""(define (problem own) (:domain own) (:init {" ".join(texts)})
          (:goal {self._formula(goal)}) {self._metric()})"""

    def _metric(self) -> str:
        return "(:metric minimize (total-cost))"

    def _types(self) -> Variables:
        parents = {} if self.is_flat else self.problem.types
        return tuple(
            (self.type(name), self.type(own[0] if own else "object"))
            for name, own in parents.items()
        )

    def _functions(self) -> Iterator[tuple[str, Variables]]:
        yield "total-cost", ()
        yield from self.problem.functions.items()

    def _values(self, state: State) -> Iterator[tuple[Atom, float]]:
        yield ("total-cost",), 0.0
        yield from self.problem.numbers.items()

    def _is_merged(self, kind: str) -> bool:
        return self.is_flat and kind != "object"

    def _more_predicates(self) -> Iterator[tuple[str, Variables]]:
        return ((f"is--{k}", (("?x", k),)) for k in self.problem.types if self._is_merged(k))

    def _more_facts(self) -> Iterator[Atom]:
        merged = filter(self._is_merged, self.problem.types)
        return ((f"is--{kind}", name) for kind in merged for name in self.problem.objects[kind])

    def _declaration(self, name: str, parameters: Variables) -> str:
        return f"({self.name('p', name)} {self._typed(parameters)})"

    def _typed(self, variables: Variables) -> str:
        return typed(tuple((_variable(name), self.type(kind)) for name, kind in variables))

    def _guard(self, variables: Variables) -> Formula:
        """Whether the variables have their own types."""
        return all_of(*(Literal((f"is--{k}", name)) for name, k in variables if self._is_merged(k)))

    def _formula(self, formula: Formula) -> str:
        if isinstance(formula, Literal):
            return str(Literal(self.atom(formula.atom), formula.positive))
        if isinstance(formula, NumericTest):
            return str(formula.with_functions(self.atom))
        body = f"({'and' if formula.every else 'or'} {' '.join(map(self._formula, formula.parts))})"
        if not formula.variables:
            return body
        if (guard := self._guard(formula.variables)) is not TRUE:
            joint, guard = ("or", negated(guard)) if formula.every else ("and", guard)
            body = f"({joint} {self._formula(guard)} {body})"
        quantifier = "forall" if formula.every else "exists"
        return f"({quantifier} ({self._typed(formula.variables)}) {body})"

    def _axiom(self, axiom: Axiom) -> str:
        body = self._formula(all_of(self._guard(axiom.parameters), axiom.body))
        return f"(:derived {self._declaration(axiom.predicate, axiom.parameters)} {body})"

    def _action(self, schema: Schema) -> str:
        effects = [*map(self._effect, schema.effects), *self._costs(schema)]
        precondition = self._formula(all_of(self._needs(schema), schema.precondition))
        name, parameters = self.name("a", schema.name), self._typed(schema.parameters)
        return f"""(:action {name} :parameters ({parameters})
          :precondition {precondition} :effect (and {" ".join(effects)}))"""

    def _needs(self, schema: Schema) -> Formula:
        return self._guard(schema.parameters)

    def _costs(self, schema: Schema) -> list[str]:
        costs = (replaced(cost, self.atom) for cost in schema.costs)
        return [f"(increase (total-cost) {quantity_text(cost)})" for cost in costs]

    def _effect(self, effect: Effect, duration: Quantity = 0.0) -> str:
        change = effect.change
        if isinstance(change, Update):
            amount = replaced(change.amount, lambda atom: duration if atom == DURATION else atom)
            body = str(Update(change.kind, self.atom(change.atom), replaced(amount, self.atom)))
            if change.kind.startswith("scale"):  # which unified-planning does not read
                return self._effect(
                    Effect(
                        Update("assign", change.atom, change.result),
                        effect.condition,
                        effect.variables,
                    ),
                    duration,
                )
        else:
            body = self._formula(change)
        condition = all_of(self._guard(effect.variables), effect.condition)
        body = body if condition is TRUE else f"(when {self._formula(condition)} {body})"
        return f"(forall ({self._typed(effect.variables)}) {body})" if effect.variables else body


class UnifiedText(ClassicalText):
    """For unified-planning and its temporal and numeric planners, of a problem without axioms.

    Those take no hierarchy of types, no name with two meanings, and no function without a value.
    """

    requirements = ":adl :typing :fluents :durative-actions :action-costs"
    is_flat = True

    def __init__(self, problem: Problem, has_metric: bool = False) -> None:
        """The metric is the makespan of a temporal problem, and the cost of any other."""
        super().__init__(problem)
        self._has_metric, self._with_costs = has_metric, has_metric and not problem.is_temporal

    def name(self, sort: str, name: str) -> str:
        return name if name == "total-cost" else f"{sort}-{_escaped(name)}"

    def action_in(self, words: Iterable[str]) -> Action:
        return super().action_in(_CASE.sub("", each.lower()[2:]) for each in words)

    def domain(self, schemas: Iterable[Schema]) -> str:
        plain = []
        for schema in schemas:
            own = unrolled(schema, self.problem.objects).with_conditions(self._with_values)
            own = self._noting_values(own)
            plain += [
                replace(each, name=f"{each.name}--case-{number}") if number else each
                for number, each in enumerate(cases(own))
            ]
        return super().domain(plain)

    def task(self, state: State, goal: Formula) -> str:
        known = [*self.problem.numbers, *(atom[:-1] for atom in state if is_fluent(atom))]
        facts = state.union(literal.atom for literal in self._have_values(known))
        return super().task(facts, self._with_values(unrolled_formula(goal, self.problem.objects)))

    def type(self, kind: str) -> str:
        return self.name("t", self._roots[kind])

    @cached_property
    def _roots(self) -> dict[str, str]:
        """For each type, one that stands for all the types which it shares objects with."""
        problem = self.problem
        declared = (*problem.predicates.values(), *problem.functions.values())
        lists = [*declared, *(schema.parameters for schema in problem.schemas.values())]
        conditions = (each for schema in problem.schemas.values() for each in schema.conditions())
        lists += [tuple(quantified_in(formula)) for formula in (problem.goal, *conditions)]
        lists += [e.variables for schema in problem.schemas.values() for e in schema.all_effects]
        if "object" in {*problem.kinds.values(), *(kind for own in lists for _, kind in own)}:
            return dict.fromkeys(problem.objects, "object")
        roots = {kind: kind for kind in problem.objects}
        for kind in problem.types:
            related = {roots[each] for each in supertypes(kind, problem.types)} - {"object"}
            roots = {
                each: min(related) if root in related else root for each, root in roots.items()
            }
        return roots

    def _is_merged(self, kind: str) -> bool:
        members = self.problem.objects[kind]
        own = (
            name for name, k in self.problem.kinds.items() if self._roots[k] == self._roots[kind]
        )
        return kind != "object" and len(members) < sum(1 for _ in own)

    def _types(self) -> Variables:
        return tuple((name, "object") for name in dict.fromkeys(map(self.type, self._roots)))

    def _functions(self) -> Iterator[tuple[str, Variables]]:
        yield from [("total-cost", ())] * self._with_costs
        yield from ((n, own) for n, own in self.problem.functions.items() if n in self._used)

    @cached_property
    def _used(self) -> set[str]:
        schemas = [*self.problem.schemas.values()]
        changes = (effect.change for schema in schemas for effect in schema.all_effects)
        amounts = [Calculation("+", (c.atom, c.amount)) for c in changes if isinstance(c, Update)]
        amounts += [Calculation("+", schema.costs) for schema in schemas if self._with_costs]
        read = [
            *functions_read(schemas, [self.problem.goal]),
            *functions_in(Calculation("+", (*amounts,))),
        ]
        return {atom[0] for atom in read} & self.problem.functions.keys()

    def _ground(self, name: str) -> Iterator[Atom]:
        """All the atoms of a function, with its types as wide as they are written."""
        objects: dict[str, list[str]] = {root: [] for root in self._roots.values()}
        for each, kind in self.problem.kinds.items():
            objects[self._roots[kind]].append(each)
        wide = tuple(
            (variable, self._roots[kind]) for variable, kind in self.problem.functions[name]
        )
        return ((name, *binding.values()) for binding in bindings(wide, objects, {}))

    @cached_property
    def _partial(self) -> list[str]:
        """The functions that lack some of their values. A fact tells where each has one."""
        problem = self.problem
        known = {*problem.numbers, *fluents_in(problem.initial)}

        def atoms(name: str) -> Iterator[Atom]:
            if name not in problem.changing:
                return self._ground(name)
            own = bindings(problem.functions[name], problem.objects, {})
            return ((name, *binding.values()) for binding in own)

        return [name for name in sorted(self._used) if not known.issuperset(atoms(name))]

    def _have_values(self, atoms: Iterable[Atom]) -> list[Literal]:
        partial = (atom for atom in dict.fromkeys(atoms) if atom[0] in self._partial)
        return [Literal((f"has--{atom[0]}", *atom[1:])) for atom in partial]

    def _with_values(self, formula: Formula) -> Formula:
        """A comparison is false unless both of its sides have a value."""

        def guarded(test: Test) -> Formula:
            sides = (test.left, test.right) if isinstance(test, NumericTest) else ()
            known = self._have_values(functions_in(Calculation("+", sides)))
            return all_of(*known, test) if known else test

        return rewritten(formula, guarded)

    def _noting_values(self, schema: Schema) -> Schema:
        """An `assign` gives a value to a fluent that had none."""

        def noted(effects: tuple[Effect, ...]) -> tuple[Effect, ...]:
            own = (e for e in effects if isinstance(e.change, Update) and e.change.kind == "assign")
            more = (replace(e, change=k) for e in own for k in self._have_values([e.change.atom]))
            return (*effects, *more)

        span = schema.span and replace(schema.span, effects=noted(schema.span.effects))
        return replace(schema, effects=noted(schema.effects), span=span)

    def _values(self, state: State) -> Iterator[tuple[Atom, float]]:
        known = {**self.problem.numbers, **{a[:-1]: float(a[-1]) for a in state if is_fluent(a)}}
        yield from [(("total-cost",), 0.0)] * self._with_costs
        for name in sorted(self._used):
            yield from ((atom, known.get(atom, _UNDEFINED)) for atom in self._ground(name))

    def _more_predicates(self) -> Iterator[tuple[str, Variables]]:
        yield from super()._more_predicates()
        yield from ((f"has--{name}", self.problem.functions[name]) for name in self._partial)

    def _needs(self, schema: Schema) -> Formula:
        plain = [e.change for e in schema.all_effects if e == Effect(e.change)]
        sure = [change.result for change in plain if isinstance(change, Update)]
        sure += [schema.span.duration] if schema.span else []
        known = self._have_values(functions_in(Calculation("+", (*sure, *schema.costs))))
        return all_of(super()._needs(schema), *known)

    def _costs(self, schema: Schema) -> list[str]:
        total = quantity_text(replaced(Calculation("+", (0.0, *schema.costs)), self.atom))
        return [f"(increase (total-cost) {total})"] * self._with_costs

    def _metric(self) -> str:
        return (
            super()._metric()
            if self._with_costs
            else "(:metric minimize (total-time))" * self._has_metric
        )

    def _action(self, schema: Schema) -> str:
        if (span := schema.span) is None:
            return super()._action(schema)
        start = all_of(self._needs(schema), schema.precondition)
        timed = {"at start": start, "over all": span.invariant, "at end": span.condition}
        conditions = [
            f"({t} {self._formula(c)})" for t, own in timed.items() for c in conjuncts(own)
        ]
        effects = [f"(at start {self._effect(e, span.duration)})" for e in schema.effects]
        effects += [f"(at end {self._effect(e, span.duration)})" for e in span.effects]
        return f"""(:durative-action {self.name("a", schema.name)}
          :parameters ({self._typed(schema.parameters)})
          :duration (= ?duration {quantity_text(replaced(span.duration, self.atom))})
          :condition (and {" ".join(conditions)}) :effect (and {" ".join(effects)}))"""
