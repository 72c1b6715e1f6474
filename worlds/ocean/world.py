"""Two underwater vehicles that must find each other after every dive (Cooksey, chapter 6)."""

from __future__ import annotations

import math
from numbers import Integral
from typing import Any

from rich.text import Text

import xfrm

from .settings import Point, Rates, Setup

VEHICLES = ("auv-1", "auv-2")

_COLUMNS, _ROWS = 36, 12


class Ocean(xfrm.World):
    """At the surface a vehicle knows where it is. Where its partner is, it never learns."""

    Setup = Setup
    Rates = Rates
    job = "(survey)"

    @classmethod
    def check(cls, setup: Any, part: Any) -> None:
        for sea in part.seas if isinstance(part, Rates) else ():
            if any(not 1 <= number <= len(setup.route) for number in sea.waypoints or ()):
                raise ValueError(f"seas: no such waypoint; count from 1 to {len(setup.route)}")

    def begin(self) -> None:
        self.beliefs["relayed", 0] = True  # they are launched together, and connected
        for name in VEHICLES:
            self._put(name, self.setup.start)
            self.beliefs.of(name)["waypoint", name] = 0

    def imagine(self) -> None:
        for name in VEHICLES:
            own = self.beliefs.of(name)
            number, place = own["waypoint", name], own["loc", name]
            is_apart = number and own["can-connect", _partner(name)] != number
            if is_apart and self.viewpoint not in (None, name):
                place = self._drifted(name, number)
            self._put(name, place)

    def _put(self, name: str, place: Point) -> None:
        self.truth["loc", name] = self.beliefs.of(name)["loc", name] = place

    def _drifted(self, name: str, number: int) -> Point:
        sea, (x, y) = self.rates.sea_at(number), self.waypoint(number)
        draws = [self.luck.uniform("drift", name, number) for _ in range(4)]
        return x + sea.x.given(*draws[:2]), y + sea.y.given(*draws[2:])

    def _vehicle(self) -> str:
        name = self.me()
        if name not in VEHICLES:
            raise ValueError(f'only a vehicle can do this; write (as-robot "{VEHICLES[0]}" …)')
        return name

    def can_reach(self, sender: str, receiver: str) -> bool:
        number = self.beliefs.of(sender)["waypoint", sender]
        if self.beliefs["relayed", number]:
            return True
        return not self.rates.sea_at(number).rough and super().can_reach(sender, receiver)

    # Actions.

    def _dive_seconds(self, number: int) -> float:
        """The two dive in step, so both take as long as the one with further to go."""
        ways = (math.dist(self.truth["loc", name], self.waypoint(number)) for name in VEHICLES)
        return float(max(ways) / self.setup.speed)

    @xfrm.action(_dive_seconds, uses="motor")
    def yoyo(self, number: int) -> None:
        """Dive toward a waypoint, and come up wherever the current has taken the vehicle."""
        name = self._vehicle()
        self._put(name, self._drifted(name, number))
        self.own_beliefs["waypoint", name] = number

    def _surface_seconds(self, place: Point) -> float:
        if not isinstance(place, list | tuple) or len(place) != 2:
            raise ValueError("a place is [x y], as (waypoint N) gives")
        return float(math.dist(self.truth["loc", self._vehicle()], place) / self.setup.speed)

    @xfrm.action(_surface_seconds, uses="motor")
    def goto(self, place: Point) -> None:
        self._put(self._vehicle(), (place[0], place[1]))

    @xfrm.action(seconds=0)
    def note_connection(self) -> None:
        name = self._vehicle()
        self.own_beliefs["can-connect", _partner(name)] = self.own_beliefs["waypoint", name]

    @xfrm.action(seconds=0)
    def open_relay(self, number: int) -> None:
        """For the central planner: connect the vehicles at this waypoint through the satellite."""
        self.beliefs["relayed", number] = True

    @xfrm.action(seconds=0)
    def plot_star(self) -> list[Point]:
        """Five points at the wifi's range: any one first, and then always a farthest."""
        name, radius = self._vehicle(), self.team_setting("range")
        if radius == math.inf:
            return []
        (x, y), first = self.own_beliefs["loc", name], self.luck.choice(range(5), "star", name)
        angles = ((first + 2 * turn) * math.tau / 5 for turn in range(5))
        return [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]

    # Sensors.

    @xfrm.sensor
    def partner(self) -> str:
        return _partner(self._vehicle())

    @xfrm.sensor
    def waypoints(self) -> range:
        return range(1, len(self.setup.route) + 1)

    @xfrm.sensor
    def waypoint(self, number: int) -> Point:
        if not isinstance(number, int | Integral) or not 1 <= number <= len(self.setup.route):
            raise ValueError(f"there is no waypoint {number}; see (waypoints)")
        return self.setup.route[number - 1]  # type: ignore[no-any-return]

    @xfrm.sensor
    def is_on_target(self, number: int) -> bool:
        """Whether it is so near the waypoint that a partner which is as near would be in range."""
        offset = math.dist(self.own_beliefs["loc", self._vehicle()], self.waypoint(number))
        return offset <= self.team_setting("range") / 2

    @xfrm.sensor
    def longest_wait(self) -> float:
        return float(self.setup.wait)

    @xfrm.sensor
    def situation(self) -> list[float]:
        """Where the vehicle is, and where it should be."""
        name = self._vehicle()
        number = self.own_beliefs["waypoint", name]
        target = self.waypoint(number) if number else self.setup.start
        return [*self.own_beliefs["loc", name], *target]

    # Scoring and reports.

    def cost(self, seconds: float) -> float:
        return seconds / 60

    def account(self) -> tuple[float, int, int]:
        """Each waypoint counts, up to the last at which the two have connected."""
        done = min(self.beliefs.of(name)["can-connect", _partner(name)] or 0 for name in VEHICLES)
        return 100.0 * done, done, len(self.setup.route)

    def figures(self) -> dict[str, Any]:
        return {"satellite_calls": self.beliefs["tally", "central-calls"] or 0}

    def draw(self) -> Text:
        visited = [change[3] for change in self.truth.log if change[1] == "loc"]
        marks = [(place, "·", "blue") for place in visited]
        for number, place in enumerate(self.setup.route, 1):
            style = "bold red" if self.rates.sea_at(number).rough else "bold"
            marks.append((place, str(number % 10), style))
        marks += [(place, "@", "bold cyan") for place in self.truth.all("loc").values()]
        return _chart(marks).append(
            "@ vehicle  · where one stopped\n1 waypoint, red if rough", "dim"
        )


def _partner(name: str) -> str:
    return VEHICLES[name == VEHICLES[0]]


def _chart(marks: list[tuple[Point, str, str]]) -> Text:
    """North is up, and a later mark hides an earlier one."""
    scaled = []
    for axis, cells in ((0, _COLUMNS), (1, _ROWS)):
        values = [place[axis] for place, _, _ in marks]
        low, span = min(values), max(values) - min(values) or 1
        scaled.append([round((value - low) / span * (cells - 1)) for value in values])
    shown = {(x, y): mark[1:] for x, y, mark in zip(*scaled, marks, strict=True)}
    chart = Text()
    for y in reversed(range(_ROWS)):
        for x in range(_COLUMNS):
            chart.append(*shown.get((x, y), (" ", "")))
        chart.append("\n")
    return chart
