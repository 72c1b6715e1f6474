"""A planning problem, and what its actions do to a state."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b

from xfrm.pddl.arithmetic import (
    DURATION,
    Atom,
    Binding,
    Numbers,
    Quantity,
    Update,
    bound,
    fluents_in,
    value_of,
    with_value,
)
from xfrm.pddl.deriving import Strata, closure, grounds_of
from xfrm.pddl.formulas import (
    TRUE,
    Formula,
    Literal,
    Objects,
    Test,
    Variables,
    bindings,
    conjuncts,
    support,
)
from xfrm.pddl.schemas import Action, Effect, Schema

State = frozenset[Atom]
Change = Literal | Update
# Gives the branch of an action's lottery, by its number and the values of its variables.
Pick = Callable[[int, tuple[str, ...]], int]


@dataclass(frozen=True, eq=False)
class Problem:
    """A domain together with one of its problems. `digest` identifies their content."""

    digest: str
    types: Mapping[
        str, tuple[str, ...]
    ]  # each one's parents; an `either` is a parent of its members
    kinds: Mapping[str, str]  # each object's type
    predicates: Mapping[str, Variables]
    schemas: Mapping[str, Schema]
    initial: State
    goal: Formula
    numbers: Numbers = field(default_factory=dict)  # of the functions that never change
    functions: Mapping[str, Variables] = field(default_factory=dict)
    strata: Strata = ()  # the rules for derived predicates
    metric: Quantity | None = None  # what is to be least, besides the actions' costs
    outside: frozenset[str] = frozenset()  # fluents that only mishaps or the world change

    @cached_property
    def objects(self) -> Objects:
        """The objects of each type, including those of its subtypes."""
        found: dict[str, list[str]] = {kind: [] for kind in ("object", *self.types)}
        above = {kind: supertypes(kind, self.types) for kind in found}
        for name, own in self.kinds.items():
            for kind in above[own]:
                found[kind].append(name)
        return found

    @cached_property
    def derived(self) -> frozenset[str]:
        """The predicates that follow from others."""
        return frozenset(axiom.predicate for stratum in self.strata for axiom in stratum)

    @cached_property
    def is_temporal(self) -> bool:
        """Whether any action is durative."""
        return any(schema.span for schema in self.schemas.values())

    @cached_property
    def is_numeric(self) -> bool:
        """Whether any number can change."""
        return bool(self.outside) or any(isinstance(change, Update) for change in self._changes())

    def _changes(self) -> Iterator[Change]:
        return (effect.change for each in self.schemas.values() for effect in each.all_effects)

    @cached_property
    def changing(self) -> frozenset[str]:
        """The predicates and the functions that some action changes, and the derived ones."""
        return self.derived.union(self.outside, (change.atom[0] for change in self._changes()))

    def with_more(self, kinds: Mapping[str, str], facts: Iterable[Atom]) -> Problem:
        """Return the problem with further objects, by name with their types, and initial facts."""
        added = sorted(facts)
        if not kinds and not added:
            return self
        digest = blake2b(repr((self.digest, kinds, added)).encode(), digest_size=12).hexdigest()
        more = replace(self, digest=digest, kinds={**self.kinds, **kinds})
        return replace(more, initial=more.closed(self.initial.union(added)))

    def with_schemas(self, why: object, schemas: Iterable[Schema]) -> Problem:
        """Return the problem with other actions. `why` tells it from others that are made so."""
        digest = f"{self.digest}{why}"
        return replace(self, digest=digest, schemas={each.name: each for each in schemas})

    def closed(self, state: State) -> State:
        """Return the state with just those derived facts that follow from its others."""
        if not self.strata:
            return state
        basic = frozenset(atom for atom in state if atom[0] not in self.derived)
        return basic.union(closure(self.strata, basic, self.objects, self.numbers))

    def holds(self, formula: Formula, state: Set[Atom], binding: Binding | None = None) -> bool:
        """Whether the formula is true in the state. `binding` gives its free variables' values."""
        return support(formula, state, self.objects, binding or {}, self.numbers) is not None

    def reasons(self, formula: Formula, state: State, binding: Binding) -> list[Test] | None:
        """Return what makes a formula true, in terms that actions change. None if it is false."""
        tests = support(formula, state, self.objects, binding, self.numbers)
        if tests is None or not self.strata:
            return tests
        return grounds_of(tests, self.strata, state, self.objects, self.numbers)

    def duration(self, action: Action, state: State) -> float | None:
        """Return the seconds of an action that starts in this state. None if that is no time."""
        schema = self.schemas[action[0]]
        if schema.span is None:
            return 0.0
        seconds = value_of(schema.span.duration, state, self.numbers, schema.binding(action))
        return None if seconds is None or seconds < 0 else seconds

    def is_applicable(self, action: Action, state: State) -> bool:
        """Whether the ground action can start in the state."""
        schema = self.schemas[action[0]]
        binding = schema.binding(action)
        if not self.holds(schema.precondition, state, binding):
            return False
        if schema.span is None:
            return not self.is_numeric or self._has_values(schema, action, state, 0.0)
        seconds = self.duration(action, state)
        if seconds is None or not self._has_values(schema, action, state, seconds):
            return False
        started = self.changed(state, schema, action, schema.effects, seconds)
        return self.holds(schema.span.invariant, started, binding)

    def _has_values(self, schema: Schema, action: Action, state: State, seconds: float) -> bool:
        numbers = self._numbers_during(seconds)
        return all(
            value_of(effect.change.result, state, numbers, binding) is not None
            for effect, binding in self.instances(schema, action, schema.all_effects)
            if isinstance(effect.change, Update) and self.holds(effect.condition, state, binding)
        )

    def _numbers_during(self, seconds: float) -> Numbers:
        return ChainMap[Atom, float]({DURATION: seconds}, self.numbers)  # type: ignore[arg-type]

    def instances(
        self, schema: Schema, action: Action, effects: Iterable[Effect]
    ) -> Iterator[tuple[Effect, Binding]]:
        """Yield each of these effects with each binding that it has in a ground action."""
        own = schema.binding(action)
        return (
            (e, binding) for e in effects for binding in bindings(e.variables, self.objects, own)
        )

    def effects(self, schema: Schema, action: Action) -> Iterator[tuple[Literal, Formula, Binding]]:
        """Yield each ground literal that the action may set, with its condition and binding."""
        for effect, binding in self.instances(schema, action, schema.all_effects):
            if isinstance(change := effect.change, Literal):
                yield (
                    Literal(bound(change.atom, binding), change.positive),
                    effect.condition,
                    binding,
                )

    def after(
        self, action: Action, state: State, schema: Schema | None = None, pick: Pick | None = None
    ) -> State:
        """Return the state after a whole action, whose conditions are not checked.

        A mishap's `schema` replaces the action's own.
        """
        schema = schema or self.schemas[action[0]]
        if schema.span is None:
            return self.changed(state, schema, action, schema.effects, 0.0, pick)
        seconds = self.duration(action, state) or 0.0
        started = self.changed(state, schema, action, schema.effects, seconds, pick)
        return self.changed(started, schema, action, schema.span.effects, seconds, pick)

    def changed(
        self,
        state: State,
        schema: Schema,
        action: Action,
        effects: Iterable[Effect],
        seconds: float,
        pick: Pick | None = None,
    ) -> State:
        """Return the state after some effects of an action that takes so many seconds.

        A fact that is both deleted and added stays. Without `pick`, each lottery gives its
        likeliest branch.
        """
        added: list[Atom] = []
        deleted: list[Atom] = []
        values: dict[Atom, float | None] = {}
        for effect, binding in self.instances(schema, action, effects):
            if effect.condition is not TRUE and not self.holds(effect.condition, state, binding):
                continue
            if effect.branches and not _is_drawn(effect, schema, binding, pick):
                continue
            change, atom = effect.change, bound(effect.change.atom, binding)
            if isinstance(change, Literal):
                (added if change.positive else deleted).append(atom)
            else:
                numbers = self._numbers_during(seconds)
                amount = value_of(change.amount, state, numbers, binding)
                old = values.get(atom, fluents_in(state).get(atom))  # two increases add up
                known = {k: v for k, v in ((atom, old), (DURATION, amount)) if v is not None}
                result = Update(change.kind, atom, DURATION).result
                values[atom] = value_of(result, frozenset(), known, {})
        if values:
            before = fluents_in(state)
            deleted += [with_value(atom, before[atom]) for atom in values if atom in before]
            added += [with_value(atom, new) for atom, new in values.items() if new is not None]
        return self.closed(state.difference(deleted).union(added))

    def cost(self, action: Action, state: State = frozenset()) -> float:
        """Sum the costs of a ground action that starts in this state. One without a value is 0."""
        schema = self.schemas[action[0]]
        binding = schema.binding(action)
        return sum(value_of(part, state, self.numbers, binding) or 0.0 for part in schema.costs)

    @cached_property
    def is_strips(self) -> bool:
        """Whether its conditions are positive literals, once its fixed facts are filled in."""
        is_classical = not (self.strata or self.is_temporal or self.is_numeric)
        return is_classical and all(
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


def supertypes(kind: str, parents: Mapping[str, tuple[str, ...]]) -> list[str]:
    """List a type and all that lie above it."""
    found = [kind]
    for each in found:
        found += [parent for parent in parents.get(each, ()) if parent not in found]
    return list(dict.fromkeys([*found, "object"]))


def _is_drawn(effect: Effect, schema: Schema, binding: Binding, pick: Pick | None) -> bool:
    """The outer lotteries come first, so that an inner one is only drawn if it is reached."""
    for number, branch in effect.branches:
        lottery = schema.lotteries[number]
        values = tuple(binding[name] for name in lottery.variables)
        if branch != (pick(number, values) if pick else lottery.odds.index(max(lottery.odds))):
            return False
    return True


def _allowed(
    values: Iterable[str], name: str, atom: Atom, positive: bool, state: State
) -> list[str]:
    """The values of its one variable for which a literal holds."""
    if atom[0] != "=" and atom.count(name) == 1:  # the usual case, at a tenth of the cost
        before, after = atom[: atom.index(name)], atom[atom.index(name) + 1 :]
        return [value for value in values if ((*before, value, *after) in state) == positive]
    literal = Literal(atom, positive)
    return [value for value in values if support(literal, state, {}, {name: value}, {}) is not None]


NO_PROBLEM = Problem("", {}, {}, {}, {}, frozenset(), TRUE)
