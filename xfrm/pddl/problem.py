"""A planning problem, and what its actions do to a state."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b

from xfrm.pddl.formulas import (
    TRUE,
    Atom,
    Binding,
    Formula,
    Literal,
    Objects,
    Variables,
    bindings,
    bound,
    conjuncts,
    support,
)

State = frozenset[Atom]
Action = tuple[str, ...]  # a schema's name and its arguments


@dataclass(frozen=True, slots=True)
class Effect:
    """A literal that an action makes true, for all values of `variables` that meet `condition`."""

    literal: Literal
    condition: Formula = TRUE
    variables: Variables = ()


@dataclass(frozen=True, slots=True)
class Schema:
    """An action of the domain, before objects are put in for its parameters."""

    name: str
    parameters: Variables
    precondition: Formula
    effects: tuple[Effect, ...]
    costs: tuple[float | Atom, ...]  # numbers and functions, to be summed

    def binding(self, action: Action) -> Binding:
        """Map each parameter to its argument in a ground action of this schema."""
        return {name: value for (name, _), value in zip(self.parameters, action[1:], strict=True)}


@dataclass(frozen=True, eq=False)
class Problem:
    """A domain together with one of its problems. `digest` identifies their content."""

    digest: str
    types: Mapping[str, str]  # each one's parent
    kinds: Mapping[str, str]  # each object's type
    predicates: Mapping[str, Variables]
    schemas: Mapping[str, Schema]
    initial: State
    goal: Formula
    numbers: Mapping[Atom, float] = field(default_factory=dict)

    @cached_property
    def objects(self) -> Objects:
        """The objects of each type, including those of its subtypes."""
        found: dict[str, list[str]] = {kind: [] for kind in ("object", *self.types)}
        for name, kind in self.kinds.items():
            found[kind].append(name)
            while kind != "object":
                found[kind := self.types[kind]].append(name)
        return found

    @cached_property
    def changing(self) -> frozenset[str]:
        """The predicates that some action sets."""
        effects = (effect for schema in self.schemas.values() for effect in schema.effects)
        return frozenset(effect.literal.atom[0] for effect in effects)

    def with_more(self, kinds: Mapping[str, str], facts: Iterable[Atom]) -> Problem:
        """Return the problem with further objects, by name with their types, and initial facts."""
        added = sorted(facts)
        if not kinds and not added:
            return self
        digest = blake2b(repr((self.digest, kinds, added)).encode(), digest_size=12).hexdigest()
        initial = self.initial.union(added)
        return replace(self, digest=digest, kinds={**self.kinds, **kinds}, initial=initial)

    def holds(self, formula: Formula, state: Set[Atom], binding: Binding | None = None) -> bool:
        """Whether the formula is true in the state. `binding` gives its free variables' values."""
        return support(formula, state, self.objects, binding or {}) is not None

    def is_applicable(self, action: Action, state: Set[Atom]) -> bool:
        """Whether the ground action's precondition holds in the state."""
        schema = self.schemas[action[0]]
        return self.holds(schema.precondition, state, schema.binding(action))

    def effects(self, schema: Schema, action: Action) -> Iterator[tuple[Literal, Formula, Binding]]:
        """Yield each ground literal that the action may set, with its condition and binding."""
        for effect in schema.effects:
            for binding in bindings(effect.variables, self.objects, schema.binding(action)):
                literal = Literal(bound(effect.literal.atom, binding), effect.literal.positive)
                yield literal, effect.condition, binding

    def after(self, action: Action, state: State, schema: Schema | None = None) -> State:
        """Return the state after an action, whose precondition is not checked.

        A fact that is both deleted and added stays. A mishap's `schema` replaces the action's own.
        """
        effects = self.effects(schema or self.schemas[action[0]], action)
        fired = [
            literal
            for literal, condition, binding in effects
            if condition is TRUE or self.holds(condition, state, binding)
        ]
        deleted = [atom for atom, positive in fired if not positive]
        return state.difference(deleted).union(atom for atom, positive in fired if positive)

    def cost(self, action: Action) -> float:
        """Sum a ground action's costs. A cost function that has no value counts as 0."""
        schema = self.schemas[action[0]]
        binding = schema.binding(action)
        return sum(
            self.numbers.get(bound(part, binding), 0.0) if isinstance(part, tuple) else part
            for part in schema.costs
        )

    @cached_property
    def is_strips(self) -> bool:
        """Whether its conditions are positive literals, once its fixed facts are filled in."""
        return all(
            all(map(self._is_plain, conjuncts(schema.precondition)))
            and all(effect.condition == TRUE for effect in schema.effects)
            for schema in self.schemas.values()
        )

    def _is_plain(self, formula: Formula) -> bool:
        return isinstance(formula, Literal) and (
            formula.positive or formula.atom[0] not in self.changing
        )

    def applicable(self, state: State) -> list[Action]:
        """List every ground action whose precondition holds in the state."""
        actions = (
            a for schema in self.schemas.values() for a in self.grounded(schema, state, True)
        )
        return [action for action in actions if self.is_applicable(action, state)]

    def grounded(self, schema: Schema, state: State, now: bool = False) -> Iterator[Action]:
        """Yield the schema's ground actions, pruned by the literals of its precondition.

        Only literals that no action changes are tested against the state, or with `now` all are.
        """
        names = [name for name, _ in schema.parameters]
        due: list[list[Literal]] = [[] for _ in range(len(names) + 1)]
        for part in conjuncts(schema.precondition):
            if isinstance(part, Literal) and (now or part.atom[0] not in self.changing):
                depth = max((names.index(t) + 1 for t in part.atom if t in names), default=0)
                due[depth].append(part)

        def extend(binding: dict[str, str]) -> Iterator[Action]:
            if len(binding) == len(names):
                yield (schema.name, *binding.values())
                return
            name, kind = schema.parameters[len(binding)]
            values: Iterable[str] = self.objects[kind]
            for atom, positive in due[len(binding) + 1]:
                values = _allowed(values, name, bound(atom, binding), positive, state)
            for value in values:
                yield from extend({**binding, name: value})

        return extend({}) if all(self.holds(each, state) for each in due[0]) else iter(())


def _allowed(
    values: Iterable[str], name: str, atom: Atom, positive: bool, state: State
) -> list[str]:
    """The values of its one variable for which a literal holds."""
    if atom[0] != "=" and atom.count(name) == 1:  # the usual case, at a tenth of the cost
        before, after = atom[: atom.index(name)], atom[atom.index(name) + 1 :]
        return [value for value in values if ((*before, value, *after) in state) == positive]
    literal = Literal(atom, positive)
    return [value for value in values if support(literal, state, {}, {name: value}) is not None]


NO_PROBLEM = Problem("", {}, {}, {}, {}, frozenset(), TRUE)
