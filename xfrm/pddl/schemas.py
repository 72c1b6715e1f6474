"""The actions and the derived predicates of a domain, before objects are put in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

from xfrm.pddl.arithmetic import Binding, Quantity, Update
from xfrm.pddl.formulas import TRUE, Formula, Literal, Variables

Action: TypeAlias = tuple[str, ...]  # a schema's name and its arguments


@dataclass(frozen=True, slots=True)
class Lottery:
    """A `oneof` or a `probabilistic`. It is drawn anew for each value of its `variables`."""

    odds: tuple[float, ...]  # of its branches
    variables: tuple[str, ...] = ()
    is_oneof: bool = False


@dataclass(frozen=True, slots=True)
class Effect:
    """A change that an action makes, for all values of `variables` that meet `condition`.

    An uncertain one has the `branches` that it lies in, each as its lottery's number and its own.
    """

    change: Literal | Update
    condition: Formula = TRUE
    variables: Variables = ()
    branches: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Span:
    """What a durative action has beyond its start."""

    duration: Quantity
    invariant: Formula = TRUE  # its `over all` conditions
    condition: Formula = TRUE  # at its end
    effects: tuple[Effect, ...] = ()  # at its end
    is_range: bool = False  # the domain allows other durations too


@dataclass(frozen=True, slots=True)
class Schema:
    """An action of the domain. If it has a `span`, its precondition and effects are its start's."""

    name: str
    parameters: Variables
    precondition: Formula
    effects: tuple[Effect, ...]
    costs: tuple[Quantity, ...] = ()  # to be summed
    span: Span | None = None
    lotteries: tuple[Lottery, ...] = ()
    original: str = ""  # the domain's name for it, if it stands for one outcome of that action

    def binding(self, action: Action) -> Binding:
        """Map each parameter to its argument in a ground action of this schema."""
        return {name: value for (name, _), value in zip(self.parameters, action[1:], strict=True)}

    @property
    def all_effects(self) -> tuple[Effect, ...]:
        """Those of its start, and then those of its end."""
        return self.effects + self.span.effects if self.span else self.effects

    def conditions(self) -> Iterator[Formula]:
        """Yield all that it tests, also in its effects."""
        yield self.precondition
        yield from (self.span.invariant, self.span.condition) if self.span else ()
        yield from (effect.condition for effect in self.all_effects)

    def with_effects(self, new: Callable[[Effect], Effect | None]) -> Schema:
        """Return the schema with `new` applied to each effect. None takes one out."""

        def each_of(effects: tuple[Effect, ...]) -> tuple[Effect, ...]:
            return tuple(filter(None, map(new, effects)))

        span = self.span and replace(self.span, effects=each_of(self.span.effects))
        return replace(self, effects=each_of(self.effects), span=span)

    def with_conditions(self, new: Callable[[Formula], Formula]) -> Schema:
        """Return the schema with `new` applied to all that it tests."""
        own = self.with_effects(
            lambda e: e if e.condition is TRUE else replace(e, condition=new(e.condition))
        )
        span = own.span and replace(
            own.span, invariant=new(own.span.invariant), condition=new(own.span.condition)
        )
        return replace(own, precondition=new(own.precondition), span=span)


@dataclass(frozen=True, slots=True)
class Axiom:
    """A rule for a derived predicate, which holds wherever the body does."""

    predicate: str
    parameters: Variables
    body: Formula
