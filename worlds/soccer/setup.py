"""A soccer scenario's own keys."""

import math
from itertools import combinations
from typing import Literal

import xfrm

from . import settings
from .cells import Cells
from .settings import BALL, LENGTH, WIDTH, Box, Point


def check_places(places: dict[str, Point]) -> None:
    for key, (x, y) in places.items():
        if not (0 <= x <= LENGTH and 0 <= y <= WIDTH):
            raise ValueError(
                f"{key}: [{x:g}, {y:g}] is off the pitch, which is {LENGTH:g} by {WIDTH:g} metres"
            )
    for (first, here), (second, there) in combinations(places.items(), 2):
        least = settings.HELD if BALL in (first, second) else 2 * settings.ROBOT_RADIUS
        if math.dist(here, there) < least - 1e-9:
            raise ValueError(f"{second}: it overlaps {first}; put them {least:g} m apart or more")


def check_zone(zone: Box) -> None:
    left, bottom, right, top = zone
    if not (0 <= left < right <= LENGTH and 0 <= bottom < top <= WIDTH):
        raise ValueError("zone: give the left, bottom, right and top of a part of the pitch")


class Passing(xfrm.Table, frozen=True):
    """Passing with marking. The places, the zone and the time are those of the thesis."""

    ball: Point = (1.9, 3.0)
    passer: Point = (2.0, 3.0)
    receiver: Point = (7.0, 3.0)
    marker: Point = (2.4, 3.0)
    interceptor: Point = (6.0, 3.0)
    zone: Box = (4.5, 0.0, 9.0, 6.0)
    random: bool = False  # draw the five places from the run's luck
    seconds: float = 60.0
    steals: Literal["when-nearer", "when-loose", "always"] = "when-nearer"  # the marker
    latency: float = settings.LATENCY

    def __post_init__(self) -> None:
        self.limit("latency", 0, 1)
        self.limit("seconds", 0.1, 3600)
        keys = (BALL, "passer", "receiver", "marker", "interceptor")
        check_places({key: getattr(self, key) for key in keys})
        check_zone(self.zone)


class Shove(xfrm.Table, frozen=True):
    robot: str
    time: float
    velocity: Point

    def __post_init__(self) -> None:
        self.limit("time", 0, 3600)
        self.limit("velocity", -5, 5)
        if self.robot not in settings.DEFENDERS:
            raise ValueError(f'robot: "{self.robot}" is no defender; write "D1" or "D2"')


class Defending(xfrm.Table, frozen=True):
    """Two defenders hold a gap before the goal at the left end."""

    ball: Point = (3.4, 3.0)
    attacker: Point = (3.5, 3.0)
    goalie: Point = (0.15, 3.0)
    d1: Point = (1.3, 3.25)
    d2: Point = (1.3, 2.75)
    shoves: tuple[Shove, ...] = ()
    seconds: float = 8.0

    def __post_init__(self) -> None:
        self.limit("seconds", 0.1, 3600)
        check_places({key: getattr(self, key) for key in (BALL, "attacker", "goalie", "d1", "d2")})


class Setup(xfrm.PddlSetup, frozen=True):
    passing: Passing | None = None
    defending: Defending | None = None
    cells: Cells | None = None  # adds to a problem

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(part is not None for part in (self.problem, self.passing, self.defending)) != 1:
            raise ValueError('give exactly one of [passing], [defending] and problem = "FILE.pddl"')
        if self.cells is not None and self.problem is None:
            raise ValueError('cells: they add to a problem; give problem = "FILE.pddl"')


class Rates(xfrm.PddlRates, frozen=True):
    miskick: xfrm.Rate | None = None  # for each kick on the pitch: it has half its speed
