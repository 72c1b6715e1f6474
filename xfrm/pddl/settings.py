"""What a PDDL scenario says."""

from __future__ import annotations

from xfrm.world.tables import Rate, Table

NOTHING = "(and)"


class ActionSettings(Table, frozen=True):
    """How long an action takes, and any cost that replaces the one in the domain."""

    cost: float | None = None
    seconds: float | None = None
    varies: float | None = None  # the standard deviation of its time, as a share of the mean

    def __post_init__(self) -> None:
        if self.seconds is not None:
            self.limit("seconds", 0.001, 10**6)
        if self.varies is not None:
            self.limit("varies", 0, 10)
        if self.cost is not None:
            self.limit("cost", 0, 10**6)


class Mishap(Table, frozen=True):
    """A failure mode. Its effect comes after the action's own, or `instead` of it."""

    name: str
    action: str | tuple[str, ...]
    effect: str = NOTHING
    instead: bool = False


class Component(Table, frozen=True):
    """A software component of the robot, which can crash and takes time to restart."""

    restart: float = 5.0  # seconds

    def __post_init__(self) -> None:
        self.limit("restart", 0.001, 10**6)


class Crash(Table, frozen=True):
    """A component's scheduled crash. No restart cures one that is `permanent`."""

    component: str
    time: float = 0.0
    permanent: bool = False

    def __post_init__(self) -> None:
        self.limit("time", 0, 10**9)


class Goal(Table, frozen=True):
    """A goal of the strategy, in PDDL. It may be chosen while its precondition holds."""

    name: str
    goal: str
    precondition: str = NOTHING
    invariant: str = NOTHING
    worth: float = 100.0

    def __post_init__(self) -> None:
        self.limit("worth", -(10**6), 10**6)


class PddlSetup(Table, frozen=True):
    """The top-level keys that a PDDL world adds to its scenario."""

    problem: str | None = None
    domain: str = "domain.pddl"
    optimal: bool = False
    time_limit: float = 60.0
    call_cost: float = 0.0
    goal_worth: float = 100.0  # of each conjunct
    varies: float = 0.0  # for the actions that have no such key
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
        self.limit("goal_worth", 0, 10**12)
        self.limit("varies", 0, 10)


class PddlRates(Table, frozen=True):
    """The keys of a PDDL scenario's `[truth]` and `[model]`: how often things go wrong."""

    noise: Rate | None = None  # for each action: it does nothing
    mishaps: dict[str, Rate] = {}  # noqa: RUF012
    crash: Rate | None = None  # for each component and action
    relapse: Rate | None = None  # for each restart: it does not help
    outcomes: dict[str, list[float | list[float]]] = {}  # noqa: RUF012 (weights, by action)


def odds_in(rates: object) -> tuple[tuple[str, tuple[tuple[float, ...], ...]], ...]:
    """Return each action that has `outcomes`, with the weights of each of its `oneof`s."""
    found = []
    for name, given in getattr(rates, "outcomes", {}).items():
        rows = [row for row in given if isinstance(row, list)]
        found.append(
            (name.lower(), tuple(map(tuple, rows if len(rows) == len(given) else [given])))
        )
    return tuple(found)
