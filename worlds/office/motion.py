"""Continuous motion: a process that runs by itself, along the route that it is given."""

import math
from typing import Any

from . import settings
from .doors import CLOSED, ROBOT, Doors
from .floorplan import Leg
from .settings import SPEEDS, Point, probability

_NEAR = 1e-6  # metres
_TICK = 5e-7  # seconds added to each stretch, so that rounding never leaves it just short


class Motion(Doors):
    """The robot goes straight until the next thing happens: it reaches a waypoint, a door comes
    into sight, it bumps or gets lost, or its battery runs low. Only then are the facts updated."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._stretch = 0  # numbers the stretches, so that one that was cut short is ignored
        self._speed = self._risk = 0.0  # on this stretch: metres a second, and bumps a metre
        self._until_bump = self._until_lost = math.inf  # in expected bumps; in metres

    def start_motion(self) -> None:
        self._draw_bump()
        self._until_lost = self.until(probability(self.rates.lose), "lose")
        self.set_out()  # a projection may start within a stretch, and this finds its speed
        self.catch_up()
        self.set_out()

    def whereabouts(self) -> tuple[Point, str]:
        (x, y), (dx, dy), gone = self.beliefs["position", ROBOT], self._heading, self._gone
        return (x + dx * gone, y + dy * gone), self.beliefs["region", ROBOT]

    @property
    def _heading(self) -> Point:
        return self.beliefs["_heading", ROBOT] or (0.0, 0.0)

    @property
    def _gone(self) -> float:
        """Metres since the facts were last updated. After a bump, that time lies ahead."""
        return self._speed * max(self.now - (self.beliefs["_since", ROBOT] or 0.0), 0.0)

    def catch_up(self) -> None:
        """Bring the facts up to this moment. It must precede any change of route or parameters."""
        beliefs, gone = self.beliefs, self._gone
        if gone:
            self.know("position", ROBOT, self.whereabouts()[0])
            self.know("loc", ROBOT, None)
            self._until_bump -= self._risk * gone
            self._until_lost -= gone
            self.set_battery(beliefs["battery", ROBOT] - gone / self.setup.robot.range)
        beliefs["_since", ROBOT] = max(self.now, beliefs["_since", ROBOT] or 0.0)

    def set_battery(self, level: float) -> None:
        self.beliefs["battery", ROBOT] = level
        self.know("charged", ROBOT, level > settings.RESERVE + 1e-12 or None)
        self.know("flat", ROBOT, level < 1e-12 or None)

    def set_out(self) -> None:
        """Work out the next stretch, with the parameters now in force."""
        beliefs = self.beliefs
        self._stretch += 1
        self._speed, route = 0.0, beliefs["_route", ROBOT]
        if not route:
            return
        position, (end, region) = beliefs["position", ROBOT], route[0]
        length = math.dist(position, end)
        if length > _NEAR:
            heading = (end[0] - position[0]) / length, (end[1] - position[1]) / length
            if beliefs["_slant", ROBOT] is None:
                ahead = heading[0] * self._heading[0] + heading[1] * self._heading[1]
                beliefs["_slant", ROBOT] = math.sqrt(1 - min(max(ahead, 0), 1) ** 2)
            beliefs["_heading", ROBOT] = heading

        self._speed, self._risk = self._handling(region)
        battery = beliefs["battery", ROBOT]
        mark = settings.RESERVE if beliefs["charged", ROBOT] else 0.0
        distance = min(
            length,
            self.floor.until_next_door(position, self._heading, region),
            self._until_bump / self._risk if self._risk else math.inf,
            self._until_lost,
            (battery - mark) * self.setup.robot.range,
        )
        pause = max((beliefs["_since", ROBOT] or 0.0) - self.now, 0.0)
        self.later(pause + max(distance, 0) / self._speed + _TICK, self.reach, self._stretch)

    def _handling(self, region: str) -> tuple[float, float]:
        speed, sonar = SPEEDS[self.beliefs["mode", ROBOT]], self.beliefs["sonar", ROBOT]
        risk = probability(self.rates.bump) * (speed / SPEEDS["normal"]) ** 3
        risk *= self.floor.clutter(region)
        if not self.floor.is_narrow(region):
            return speed, risk if sonar else risk * settings.BLIND
        slant = self.beliefs["_slant", ROBOT] or 0.0
        return speed * settings.ECHOES if sonar else speed, risk * (1 + settings.OBLIQUE * slant)

    def reach(self, stretch: int) -> None:
        if stretch != self._stretch:
            return
        self.catch_up()
        self.look_around()
        route = self.beliefs["_route", ROBOT]
        if self._until_bump <= 0:
            self._bump()
        elif self._until_lost <= 0:
            self._lose_track()
        elif math.dist(self.beliefs["position", ROBOT], route[0].end) < _NEAR:
            self._pass_waypoint(*route)
        if self.beliefs["flat", ROBOT]:
            self.stop()
        self.set_out()

    def _pass_waypoint(self, leg: Leg, *rest: Leg) -> None:
        self.beliefs["_route", ROBOT] = rest
        if not rest:
            self.know("loc", ROBOT, leg.region)
            self.stop()
        elif (entered := rest[0].region) != leg.region:
            room = self.floor.doors.get(entered)
            if room not in (None, leg.region) and self.truth["door", room] == CLOSED:
                self.beliefs["_barred", ROBOT] = room
                self.stop()
                self.alert()
                return
            self.observe("left", leg.region)
            self.know("region", ROBOT, entered)
            self.observe("entered", entered)
            self.beliefs["_slant", ROBOT] = None
            self._draw_bump()
            self._speed = 0.0
            self.look_around()

    def _draw_bump(self) -> None:
        """Luck goes by the region, so that two plans meet the same on the same way."""
        region = self.beliefs["region", ROBOT]
        self._until_bump = self.until(bool(probability(self.rates.bump)), "bump", region)

    def _bump(self) -> None:
        self.happen("bumped", self.beliefs["region", ROBOT])
        self.beliefs["bumps", ROBOT] = (self.beliefs["bumps", ROBOT] or 0) + 1
        self.beliefs["_since", ROBOT] = self.now + settings.BUMP_SECONDS
        self._draw_bump()

    def _lose_track(self) -> None:
        self.happen("lost-track", self.beliefs["region", ROBOT])
        self.know("localized", ROBOT, None)
        self._until_lost = self.until(probability(self.rates.lose), "lose")
        self.stop()

    def stop(self) -> None:
        self.beliefs["_route", ROBOT] = self.beliefs["heading-for", ROBOT] = None
