"""The tables in which a scenario or a model file says what a tree's own nodes do."""

from __future__ import annotations

import math
from typing import Any, Literal

from xfrm.world.distributions import Distribution, Exponential, LogNormal, Normal, Uniform
from xfrm.world.tables import Table

Value = bool | int | float | str
Chances = list[str] | dict[str, float]  # states, each for sure or with a probability
Kind = Literal["action", "condition", "instant"]
Release = Literal["humble", "iron", "jazzy", "kilted", "lyrical"]

FOREVER = 1e12  # seconds, which is past any horizon


class Seconds(Table, frozen=True, omit_defaults=True):
    """A duration that varies. It has one distribution, or a `port` to read with a `default`."""

    uniform: tuple[float, float] | None = None
    normal: tuple[float, float] | None = None
    lognormal: tuple[float, float] | None = None
    exponential: float | None = None
    port: str | None = None
    default: float = 1.0

    def __post_init__(self) -> None:
        given = (self.uniform, self.normal, self.lognormal, self.exponential, self.port)
        if sum(each is not None for each in given) != 1:
            raise ValueError("give one of uniform, normal, lognormal, exponential and port")
        self.limit("default", 0, FOREVER)
        self.distribution()

    def distribution(self) -> Distribution | None:
        """None if it is read from a port."""
        if self.exponential is not None:
            return Exponential(self.exponential)
        if self.uniform:
            return Uniform(*self.uniform)
        if self.normal:
            return Normal(*self.normal)
        return LogNormal(*self.lognormal) if self.lognormal else None


class LeafModel(Table, frozen=True, omit_defaults=True):
    """A `[leaves.NAME]` table. The manual's page on trees explains each key."""

    kind: Kind | None = None
    seconds: float | Seconds | None = None
    fails: float = 0.0
    fails_again: float | None = None
    hangs: float = 0.0
    script: list[tuple[Literal["success", "failure"], float]] | None = None
    holds: bool | str | list[tuple[float, bool]] | None = None
    needs: list[str] = []  # noqa: RUF012 (msgspec copies these)
    sets: Chances = []  # noqa: RUF012
    clears: Chances = []  # noqa: RUF012
    risks: dict[str, float] = {}  # noqa: RUF012
    inputs: list[str] = []  # noqa: RUF012
    outputs: dict[str, Value] = {}  # noqa: RUF012
    error: int | None = None
    errors: dict[str, int] = {}  # noqa: RUF012
    codes: list[int] | None = None
    error_port: str | None = None
    action: str | None = None
    sensor: str | None = None
    result: str | None = None
    repeatable: bool = True
    insertable: bool = True
    assumed: bool = False

    def __post_init__(self) -> None:
        self.limit("fails", 0, 1)
        self.limit("hangs", 0, 1)
        if self.fails_again is not None:
            self.limit("fails_again", 0, 1)
        if isinstance(self.seconds, int | float):
            self.limit("seconds", 0, FOREVER)
        for key in ("sets", "clears", "risks"):
            if not all(0 <= chance <= 1 for chance in chances(getattr(self, key)).values()):
                raise ValueError(f"{key}: a probability must lie between 0 and 1")
        if self.script is not None:
            if not self.script or not all(0 <= time <= FOREVER for _, time in self.script):
                raise ValueError('script: write [["failure", 2], ["success", 3]], with seconds')
            self._refuse_beside("script", "seconds", "fails", "fails_again", "hangs", "holds")
        if isinstance(self.holds, list):
            times = [time for time, _ in self.holds]
            if not times or times != sorted(times) or not all(map(math.isfinite, times)):
                raise ValueError("holds: write [[0, true], [5, false]], with the times in order")
        for key in ("holds", "codes", "sensor"):
            if getattr(self, key) is not None:
                self._refuse_beside(key, "fails", "action", *_OF_ACTIONS)
        if self.action is not None:
            self._refuse_beside("action", "fails", *_OF_ACTIONS)
        if self.kind in ("condition", "instant"):
            self._refuse_beside(f'kind = "{self.kind}"', "action", *_OF_ACTIONS)
        if self.kind in ("action", "instant"):
            self._refuse_beside(f'kind = "{self.kind}"', "holds", "codes", "sensor")

    def _refuse_beside(self, word: str, *keys: str) -> None:
        for key in keys:
            if self._has(key):
                name = key.replace("_", "-")
                raise ValueError(f"{name}: it does not go with {word}; leave one of them out")

    def _has(self, key: str) -> bool:
        """Of two keys, even `false` or 0 says something."""
        value = getattr(self, key)
        return value is not None if key in ("holds", "fails_again") else bool(value)

    @property
    def implied_kind(self) -> Kind | None:
        """As given, or as only that kind's keys show."""
        if self.kind is None and any(x is not None for x in (self.holds, self.codes, self.sensor)):
            return "condition"
        acts = self.seconds is not None or any(map(self._has, ("action", *_OF_ACTIONS)))
        return self.kind or ("action" if acts else None)

    @property
    def states(self) -> list[str]:
        """Those that it names."""
        tests = [*self.needs, *([self.holds] if isinstance(self.holds, str) else [])]
        named = [*self.sets, *self.clears, *self.risks, *self.errors]
        return [*(state_in(test)[0] for test in tests), *named]


_OF_ACTIONS = ("seconds", "fails_again", "hangs", "script", "needs", "sets", "clears", "risks")


class StateModel(Table, frozen=True, omit_defaults=True):
    """A `[states.NAME]` table. `comes` and `goes` are the mean seconds until it does so."""

    initially: bool | float = False
    comes: float | None = None
    goes: float | None = None
    assumed: bool = False

    def __post_init__(self) -> None:
        self.limit("initially", 0, 1)
        for key in ("comes", "goes"):
            if getattr(self, key) is not None:
                self.limit(key, 0.1, FOREVER)


class NodeModel(Table, frozen=True, omit_defaults=True):
    """A `[nodes.ID]` table: a custom control or decorator that behaves `like` a known one.

    `ports` gives each port of the known node a value, or `$port` for one of the custom node's.
    """

    like: str
    ports: dict[str, Value] = {}  # noqa: RUF012
    assumed: bool = False


class ModelTables(Table, frozen=True):
    """The tables that a scenario and a model file have in common."""

    leaves: dict[str, LeafModel] = {}  # noqa: RUF012
    states: dict[str, StateModel] = {}  # noqa: RUF012
    nodes: dict[str, NodeModel] = {}  # noqa: RUF012
    blackboard: dict[str, Value | list[tuple[float, Value]]] = {}  # noqa: RUF012
    enums: dict[str, int] = {}  # noqa: RUF012


def chances(states: Chances) -> dict[str, float]:
    """Each state with its probability."""
    return states if isinstance(states, dict) else dict.fromkeys(states, 1.0)


def state_in(test: str) -> tuple[str, bool]:
    """The state that `blocked` or `not blocked` names, and the value that it asks for."""
    return test.removeprefix("not ").strip(), not test.startswith("not ")


def spelled(value: Any) -> str:
    """A value of TOML as an attribute of XML."""
    return str(value).lower() if isinstance(value, bool) else str(value)
