"""What a PDDL scenario says."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from xfrm.errors import suggest
from xfrm.recovery.capabilities import available
from xfrm.recovery.formulas import Formula, Variables
from xfrm.recovery.problem import Problem, Schema, State
from xfrm.recovery.reading import read_schemas
from xfrm.world.tables import Rate, Table

DERIVED = ("ok", "can", "has")  # predicates that the capability graph sets
_NOTHING = "(and)"


class ActionSettings(Table, frozen=True):
    cost: float | None = None
    seconds: float = 1.0

    def __post_init__(self) -> None:
        self.limit("seconds", 0.001, 10**6)
        if self.cost is not None:
            self.limit("cost", 0, 10**6)


class Mishap(Table, frozen=True):
    """A failure mode. Its effect comes after the action's own, or `instead` of it."""

    name: str
    action: str | tuple[str, ...]
    effect: str = _NOTHING
    instead: bool = False

    @property
    def actions(self) -> tuple[str, ...]:
        return _lower([self.action] if isinstance(self.action, str) else self.action)


class Component(Table, frozen=True):
    restart: float = 5.0  # seconds

    def __post_init__(self) -> None:
        self.limit("restart", 0.001, 10**6)


class Crash(Table, frozen=True):
    component: str
    time: float = 0.0
    permanent: bool = False

    def __post_init__(self) -> None:
        self.limit("time", 0, 10**9)


class Goal(Table, frozen=True):
    name: str
    goal: str
    precondition: str = _NOTHING
    invariant: str = _NOTHING
    worth: float = 100.0


class PddlSetup(Table, frozen=True):
    problem: str | None = None
    domain: str = "domain.pddl"
    optimal: bool = False
    time_limit: float = 60.0
    call_cost: float = 0.0
    agents: str | None = None
    actions: dict[str, ActionSettings] = {}  # noqa: RUF012 (msgspec copies these)
    mishaps: tuple[Mishap, ...] = ()
    components: dict[str, Component] = {}  # noqa: RUF012
    checks: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    capabilities: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    sensing: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    crashes: tuple[Crash, ...] = ()
    strategy: tuple[Goal, ...] = ()

    def __post_init__(self) -> None:
        self.limit("time_limit", 0.001, 10**6)
        self.limit("call_cost", 0, 10**6)


class PddlRates(Table, frozen=True):
    noise: Rate | None = None  # for each action: it does nothing
    mishaps: dict[str, Rate] = {}  # noqa: RUF012
    crash: Rate | None = None  # for each component and action
    relapse: Rate | None = None  # for each restart: it does not help


@dataclass(frozen=True, slots=True)
class Aim:
    """A goal of the strategy, read."""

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
    mishaps: dict[str, list[tuple[Mishap, Schema]]]  # by action
    aims: dict[str, Aim]
    components: dict[str, Component]
    checks: dict[str, tuple[str, ...]]
    graph: dict[str, tuple[str, ...]]
    sensing: dict[str, tuple[str, ...]]
    crashes: tuple[Crash, ...]
    changing: tuple[str, ...]  # by the world's own code

    @cached_property
    def fixed(self) -> State:
        return frozenset(atom for atom in self.problem.initial if atom[0] not in self.watched)

    @cached_property
    def watched(self) -> frozenset[str]:
        """The predicates that can change. Only these are recorded and monitored."""
        schemas = [schema for own in self.mishaps.values() for _, schema in own]
        upset = {effect.literal.atom[0] for schema in schemas for effect in schema.effects}
        derived = DERIVED if self.components else ()
        return self.problem.changing.union(upset, derived, self.sensing, self.changing)


def prepare(setup: PddlSetup, problem: Problem, changing: Iterable[str] = ()) -> Prepared:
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
    _check(sensing, problem.predicates, "sensing", "predicate")
    for key, table in (("capabilities", graph), ("sensing", sensing)):
        _check((name for own in table.values() for name in own), [*components, *graph], key)
    if circular := graph.keys() - available(graph, components):
        raise ValueError(f'capabilities: "{min(circular)}" depends on a cycle; remove one need')
    checked = {name for own in checks.values() for name in own}
    checks |= {f"{name}-heartbeat": (name,) for name in components if name not in checked}

    seconds = {name: own.seconds for name, own in actions.items()}
    return Prepared(
        given=setup,
        problem=problem,
        seconds=seconds,
        mishaps=_mishaps(setup, problem),
        aims=_aims(setup, problem),
        components=components,
        checks=checks,
        graph=graph,
        sensing=sensing,
        crashes=setup.crashes,
        changing=tuple(changing),
    )


def _mishaps(setup: PddlSetup, problem: Problem) -> dict[str, list[tuple[Mishap, Schema]]]:
    found: dict[str, list[tuple[Mishap, Schema]]] = {}
    for index, mishap in enumerate(setup.mishaps):
        _check(mishap.actions, problem.schemas, f"mishaps[{index}].action", "action")
        for name in mishap.actions:
            source = problem.schemas[name].parameters, _NOTHING, mishap.effect
            (schema,) = read_schemas(problem, {f"mishaps[{index}].effect": source}).values()
            found.setdefault(name, []).append((mishap, schema))
    return found


def _aims(setup: PddlSetup, problem: Problem) -> dict[str, Aim]:
    aims = {}
    for index, goal in enumerate(setup.strategy):
        if goal.name in aims:
            raise ValueError(f'strategy[{index}].name: two goals are named "{goal.name}"')
        sources: dict[str, tuple[Variables, str, str]] = {
            f"strategy[{index}].{key}": ((), getattr(goal, key), _NOTHING)
            for key in ("goal", "precondition", "invariant")
        }
        wanted, first, lasting = (s.precondition for s in read_schemas(problem, sources).values())
        aims[goal.name] = Aim(wanted, first, lasting, goal.worth)
    return aims


def _lower(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(name.lower() for name in names)


def _check(names: Iterable[str], known: Collection[str], key: str, noun: str = "name") -> None:
    for name in names:
        if name not in known:
            raise ValueError(f'{key}: unknown {noun} "{name}"; {suggest(name, known)}')
