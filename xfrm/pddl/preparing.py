"""A scenario's settings, checked against its PDDL problem and made ready for a world."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from xfrm.errors import suggest
from xfrm.pddl.arithmetic import with_value
from xfrm.pddl.capabilities import DERIVED, available
from xfrm.pddl.formulas import Formula
from xfrm.pddl.problem import Problem, State
from xfrm.pddl.reading import read_schema
from xfrm.pddl.schemas import Schema
from xfrm.pddl.settings import NOTHING, Component, Crash, Mishap, PddlSetup


@dataclass(frozen=True, slots=True)
class StrategyGoal:
    """A goal of the scenario's strategy, with its conditions parsed."""

    goal: Formula
    precondition: Formula
    invariant: Formula
    worth: float


@dataclass(frozen=True, eq=False)
class Prepared:
    """A set-up with its PDDL read, and its names in lower case as PDDL's are."""

    given: Any  # a PddlSetup, or a world's subclass of it
    problem: Problem
    seconds: dict[str, float]
    varies: dict[str, float]
    mishaps: dict[str, list[tuple[Mishap, Schema]]]  # by action
    strategy: dict[str, StrategyGoal]
    components: dict[str, Component]
    checks: dict[str, tuple[str, ...]]
    graph: dict[str, tuple[str, ...]]
    sensing: dict[str, tuple[str, ...]]
    crashes: tuple[Crash, ...]
    changing: tuple[str, ...]  # by the world's own code

    @cached_property
    def fixed(self) -> State:
        """The initial facts that nothing can change."""
        return frozenset(atom for atom in self.problem.initial if atom[0] not in self.watched)

    @cached_property
    def watched(self) -> frozenset[str]:
        """The predicates that can change. Only these are recorded and monitored."""
        schemas = [schema for own in self.mishaps.values() for _, schema in own]
        by_mishaps = {effect.change.atom[0] for schema in schemas for effect in schema.effects}
        derived = DERIVED if self.components else ()
        return self.problem.changing.union(by_mishaps, derived, self.sensing, self.changing)


def prepare(setup: PddlSetup, problem: Problem, changing: Iterable[str] = ()) -> Prepared:
    """Check a set-up against its problem and parse its PDDL. A fault raises `ValueError`.

    `changing` names the predicates that the world's own code sets.
    """
    changing = tuple(changing)
    actions = {name.lower(): own for name, own in setup.actions.items()}
    _check(actions, problem.schemas, "actions", "action")
    _check(_lower([setup.agents or "object"]), problem.objects, "agents", "type")
    if costs := {name: own.cost for name, own in actions.items() if own.cost is not None}:
        priced = {n: replace(problem.schemas[n], costs=(cost,)) for n, cost in costs.items()}
        digest = f"{problem.digest}{sorted(costs.items())}"
        problem = replace(problem, digest=digest, schemas={**problem.schemas, **priced})

    components = {name.lower(): own for name, own in setup.components.items()}
    checks, graph, sensing = (
        {name.lower(): _lower(parts) for name, parts in table.items()}
        for table in (setup.checks, setup.capabilities, setup.sensing)
    )
    _check((name for own in checks.values() for name in own), components, "checks", "component")
    _check(_lower(crash.component for crash in setup.crashes), components, "crashes", "component")
    _check(sensing, [*problem.predicates, *problem.functions], "sensing", "predicate")
    for key, table in (("capabilities", graph), ("sensing", sensing)):
        _check((name for own in table.values() for name in own), [*components, *graph], key)
    if circular := graph.keys() - available(graph, components):
        raise ValueError(f'capabilities: "{min(circular)}" depends on a cycle; remove one need')
    checked = {name for own in checks.values() for name in own}
    checks |= {f"{name}-heartbeat": (name,) for name in components if name not in checked}

    seconds = {name: own.seconds for name, own in actions.items() if own.seconds is not None}
    problem = _with_durations(problem, seconds)
    varies = dict.fromkeys(problem.schemas, setup.varies)
    varies |= {name: own.varies for name, own in actions.items() if own.varies is not None}
    mishaps = _mishaps(setup, problem)
    return Prepared(
        given=setup,
        problem=_with_fluents(problem, [*changing, *sensing], mishaps),
        seconds=seconds,
        varies=varies,
        mishaps=mishaps,
        strategy=_strategy(setup, problem),
        components=components,
        checks=checks,
        graph=graph,
        sensing=sensing,
        crashes=setup.crashes,
        changing=changing,
    )


def _with_durations(problem: Problem, seconds: dict[str, float]) -> Problem:
    """The planners are told a durative action's time from the scenario."""
    schemas = dict(problem.schemas)
    for name, own in seconds.items():
        if span := schemas[name].span:
            schemas[name] = replace(schemas[name], span=replace(span, duration=own))
    return (
        problem if schemas == problem.schemas else problem.with_schemas(seconds, schemas.values())
    )


def _with_fluents(
    problem: Problem, names: list[str], mishaps: dict[str, list[tuple[Mishap, Schema]]]
) -> Problem:
    """A function that a mishap or the world changes is a fluent, although no action changes it."""
    effects = (effect for own in mishaps.values() for _, schema in own for effect in schema.effects)
    more = problem.functions.keys() & {*names, *(effect.change.atom[0] for effect in effects)}
    if not (more := more - problem.changing):
        return problem
    values = (with_value(atom, value) for atom, value in problem.numbers.items() if atom[0] in more)
    numbers = {atom: value for atom, value in problem.numbers.items() if atom[0] not in more}
    own = problem.with_schemas(f"with {sorted(more)}", problem.schemas.values())
    return replace(
        own, initial=problem.initial.union(values), numbers=numbers, outside=frozenset(more)
    )


def _mishaps(setup: PddlSetup, problem: Problem) -> dict[str, list[tuple[Mishap, Schema]]]:
    found: dict[str, list[tuple[Mishap, Schema]]] = {}
    for index, mishap in enumerate(setup.mishaps):
        names = _lower([mishap.action] if isinstance(mishap.action, str) else mishap.action)
        _check(names, problem.schemas, f"mishaps[{index}].action", "action")
        for name in names:
            key, parameters = f"mishaps[{index}].effect", problem.schemas[name].parameters
            schema = read_schema(problem, key, parameters, NOTHING, mishap.effect)
            found.setdefault(name, []).append((mishap, schema))
    return found


def _strategy(setup: PddlSetup, problem: Problem) -> dict[str, StrategyGoal]:
    strategy = {}
    for index, goal in enumerate(setup.strategy):
        if goal.name in strategy:
            raise ValueError(f'strategy[{index}].name: two goals are named "{goal.name}"')
        strategy[goal.name] = StrategyGoal(
            goal=_condition(problem, f"strategy[{index}].goal", goal.goal),
            precondition=_condition(problem, f"strategy[{index}].precondition", goal.precondition),
            invariant=_condition(problem, f"strategy[{index}].invariant", goal.invariant),
            worth=goal.worth,
        )
    return strategy


def _condition(problem: Problem, key: str, text: str) -> Formula:
    return read_schema(problem, key, (), text, NOTHING).precondition


def _lower(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name.lower() for name in names)


def _check(names: Iterable[str], known: Collection[str], key: str, noun: str = "name") -> None:
    for name in names:
        if name not in known:
            raise ValueError(f'{key}: unknown {noun} "{name}"; {suggest(name, known)}')
