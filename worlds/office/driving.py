"""Continuous motion: a process that plans start, steer and stop, and that runs by itself."""

import math
from typing import Any

from xfrm import Failure, Symbol, action, sensor

from . import settings
from .doors import CLOSED, ROBOT, Doors
from .floorplan import Leg
from .settings import SPEEDS, Point, probability

_NEAR = 1e-6  # metres
_TICK = 5e-7  # seconds added to each stretch, so that rounding never leaves it just short


class Driving(Doors):
    """The robot goes straight until the next thing happens: it reaches a waypoint, a door comes
    into sight, it bumps or gets lost, or its battery runs low. Only then are the facts updated."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._stretch = 0  # numbers the stretches, so that one that was cut short is ignored
        self._speed = self._risk = 0.0  # on this stretch: metres a second, and bumps a metre
        self._until_bump = self._until_lost = math.inf  # in expected bumps; in metres

    def start_driving(self) -> None:
        self._draw_bump()
        self._until_lost = self.until(probability(self.rates.lose), "lose")
        self._set_out()
        self._catch_up()
        self._set_out()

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

    def _catch_up(self) -> None:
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

    def _set_out(self) -> None:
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
        self._catch_up()
        self.look_around()
        route = self.beliefs["_route", ROBOT]
        if self._until_bump <= 0:
            self._bump()
        elif self._until_lost <= 0:
            self._lose_track()
        elif math.dist(self.beliefs["position", ROBOT], route[0].end) < _NEAR:
            self._pass_waypoint(*route)
        if self.beliefs["flat", ROBOT]:
            self._stop()
        self._set_out()

    def _pass_waypoint(self, leg: Leg, *rest: Leg) -> None:
        self.beliefs["_route", ROBOT] = rest
        if not rest:
            self.know("loc", ROBOT, leg.region)
            self._stop()
        elif (entered := rest[0].region) != leg.region:
            room = self.floor.doors.get(entered)
            if room not in (None, leg.region) and self.truth["door", room] == CLOSED:
                self.beliefs["_barred", ROBOT] = room
                self._stop()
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
        self._stop()

    def _stop(self) -> None:
        self.beliefs["_route", ROBOT] = self.beliefs["heading-for", ROBOT] = None

    @action(seconds=0)
    def head_for(self, place: str) -> None:
        """Start driving. The robot stops at the place, at a closed door, or when it is lost."""
        place = self.floor.place(place)
        if self.beliefs["flat", ROBOT]:
            raise Failure("battery-flat")
        if not self.beliefs["localized", ROBOT]:
            raise Failure("not-localized")
        self._catch_up()
        through: dict[str, list[Point]] = {}
        for scope, points in self.beliefs.all("_through").items():
            for point in points:
                names = self.floor.select(scope)
                nearest = min(names, key=lambda name: self.floor.gap(name, point))
                through.setdefault(nearest, []).append(point)
        position, region = self.beliefs["position", ROBOT], self.beliefs["region", ROBOT]
        self.beliefs["_route", ROBOT] = tuple(self.floor.route(position, region, place, through))
        self.beliefs["heading-for", ROBOT], self.beliefs["_barred", ROBOT] = place, None
        self._set_out()

    @action(seconds=0)
    def halt(self) -> None:
        self._catch_up()
        self._stop()
        self._set_out()

    @action(seconds=0)
    def set_parameters(
        self, scope: str, mode: str | None = None, sonar: bool | None = None
    ) -> None:
        """Override the travel mode or the sonar. Of several overrides, the latest counts."""
        if mode is not None and mode not in SPEEDS:
            raise ValueError(f'"{mode}" is not a travel mode; choose from {", ".join(SPEEDS)}')
        if sonar not in (None, True, False):
            raise ValueError(f"sonar is True or False, not {sonar!r}")
        self.beliefs["_override", scope] = None
        self.beliefs["_override", scope] = (mode, sonar)
        self.apply_parameters()

    @action(seconds=0)
    def restore_parameters(self, scope: str) -> None:
        if self.beliefs["_override", scope] is not None:
            self.beliefs["_override", scope] = None
            self.apply_parameters()

    def apply_parameters(self) -> None:
        self._catch_up()
        mode, sonar = str(self.setup.robot.mode), True
        for own_mode, own_sonar in self.beliefs.all("_override").values():
            mode, sonar = own_mode or mode, sonar if own_sonar is None else bool(own_sonar)
        self.know("mode", ROBOT, Symbol(mode))
        self.know("sonar", ROBOT, sonar or None)
        self._set_out()

    @action(seconds=0)
    def constrain_path(self, scope: str, points: Any) -> None:
        """Have routes that cross these regions pass the points that are nearest to each."""
        try:
            checked = tuple((float(x), float(y)) for x, y in points)
        except (TypeError, ValueError):
            raise ValueError(f"{points!r} is not a list of points, such as [[13 1.2]]") from None
        for x, y in checked:
            if all(self.floor.gap(name, (x, y)) for name in self.floor.regions):
                raise ValueError(f"the point [{x:g} {y:g}] is not on the floor")
        self.beliefs["_through", scope] = checked if checked and self.floor.select(scope) else None

    @action(settings.RELOCALIZING, uses="sensors")
    def localize(self) -> None:
        """One attempt to find out where the robot is."""
        if self.luck.chance(settings.RELOCALIZED, "localize"):
            self.know("localized", ROBOT, True)

    def _charging_time(self) -> float:
        return settings.CHARGING * (1 - self.battery())

    @action(_charging_time)
    def charge(self) -> None:
        if not self.is_at(self.setup.home):
            raise Failure("not-at-charger")
        self.set_battery(1.0)

    @sensor
    def is_at(self, place: str) -> bool:
        """Whether the robot stands in the middle of the place, where things are handed over."""
        return bool(self.beliefs["loc", ROBOT] == self.floor.place(place))

    @sensor
    def is_in(self, scope: str) -> bool:
        """Whether the robot is in the region with this name, or in one of this kind."""
        region = self.floor.regions[self.beliefs["region", ROBOT]]
        return (
            region.kind == scope
            if scope in settings.CLUTTER
            else region.name == self.floor.place(scope)
        )

    @sensor
    def is_moving(self) -> bool:
        return self.beliefs["heading-for", ROBOT] is not None

    @sensor
    def is_held_up(self) -> bool:
        """Whether the robot is lost, or has been stopped by a door that is still closed."""
        door = self.beliefs["_barred", ROBOT]
        return not self.is_localized() or (door is not None and self.is_closed(door))

    @sensor
    def is_localized(self) -> bool:
        return bool(self.beliefs["localized", ROBOT])

    @sensor
    def battery(self) -> float:
        return max(float(self.beliefs["battery", ROBOT]), 0.0)

    @sensor
    def is_battery_low(self) -> bool:
        return not self.beliefs["charged", ROBOT]

    @sensor
    def charger(self) -> str:
        return self.setup.home

    @sensor
    def head_on(self, scope: str) -> list[list[float]]:
        """Path constraints that line the robot up with each of these narrow places."""
        return [list(p) for name in self.floor.select(scope) for p in self.floor.approach(name)]
