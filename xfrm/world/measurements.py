"""The tables of a learned model that come from a robot's bags."""

from __future__ import annotations

from typing import Literal

from xfrm.world.distributions import Exponential, LogNormal, Normal, Uniform
from xfrm.world.tables import Table

Spread = dict[str, float | tuple[float, float]]  # a distribution's name, with its parameters

_LONGEST = 10**9  # seconds
_FAMILIES = {"uniform": Uniform, "normal": Normal, "lognormal": LogNormal}


class Figure(Table, frozen=True):
    """A mean or a share with its 95% interval, and the `count` of runs that it rests on."""

    mean: float
    low: float
    high: float
    count: int

    def __post_init__(self) -> None:
        self.limit("count", 0, 10**15)
        if not 0 <= self.low <= self.mean <= self.high <= _LONGEST:
            raise ValueError("the mean must lie from low to high, and none may be negative")


class Measured(Table, frozen=True, omit_defaults=True):
    """What bags show of a leaf or an action. `runs` are those that succeeded or failed.

    `fails` is of first tries, and `fails_again` of those that follow a failure. `scarce` names the
    figures that rest on too few runs to be used.
    """

    runs: int
    failed: int
    halted: int
    fails: Figure | None = None
    fails_again: Figure | None = None
    seconds: Figure | None = None
    hangs: Figure | None = None
    scarce: list[Literal["fails", "fails-again", "seconds"]] = []  # noqa: RUF012 (msgspec copies)
    notes: list[str] = []  # noqa: RUF012


class LeafFit(Table, frozen=True, omit_defaults=True):
    """The keys of a scenario's `[leaves.NAME]` table that measured figures replace."""

    seconds: float | Spread | None = None
    fails: float | None = None
    fails_again: float | None = None
    hangs: float | None = None
    risks: dict[str, float] | None = None

    def __post_init__(self) -> None:
        for key in ("fails", "fails_again", "hangs"):
            if getattr(self, key) is not None:
                self.limit(key, 0, 1)
        if not all(0 <= chance <= 1 for chance in (self.risks or {}).values()):
            raise ValueError("risks: a probability must lie between 0 and 1")
        if isinstance(self.seconds, dict):
            _check(self.seconds)
        elif self.seconds is not None:
            self.limit("seconds", 0, _LONGEST)


class Missions(Table, frozen=True, omit_defaults=True):
    """How the runs of a whole tree ended. `success` is the share of those that were not halted.

    `tree` is the fingerprint of the tree that made them, or None if that is not the scenario's.
    """

    succeeded: int
    failed: int
    halted: int
    success: Figure
    tree: str | None = None

    def __post_init__(self) -> None:
        for key in ("succeeded", "failed", "halted"):
            self.limit(key, 0, 10**15)
        if self.success.high > 1:
            raise ValueError("success: a share cannot be above 1")


class BagSummary(Table, frozen=True):
    """The topics that were read, and the names in them that fit nothing in the scenario.

    `states` is a fingerprint of the states that the leaves' own failures were told apart from.
    """

    topics: list[str] = []  # noqa: RUF012 (msgspec copies these)
    unmatched: list[str] = []  # noqa: RUF012
    warnings: list[str] = []  # noqa: RUF012
    states: str = ""


def _check(spread: Spread) -> None:
    match list(spread.items()):
        case [("exponential", float() | int() as mean)]:
            Exponential(mean)
        case [(name, (first, second))] if name in _FAMILIES:
            _FAMILIES[name](first, second)
        case _:
            raise ValueError("seconds: give one of uniform, normal, lognormal and exponential")
