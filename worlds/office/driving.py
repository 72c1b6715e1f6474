"""The actions with which plans start, steer and stop the robot, and their sensors."""

from typing import Any

from xfrm import Failure, Symbol, action, sensor

from . import settings
from .doors import ROBOT
from .motion import Motion
from .settings import SPEEDS, Point


class Driving(Motion):
    @action(seconds=0)
    def head_for(self, place: str) -> None:
        """Start driving. The robot stops at the place, at a closed door, or when it is lost."""
        place = self.floor.place(place)
        if self.beliefs["flat", ROBOT]:
            raise Failure("battery-flat")
        if not self.beliefs["localized", ROBOT]:
            raise Failure("not-localized")
        self.catch_up()
        through = self._path_constraints()
        position, region = self.beliefs["position", ROBOT], self.beliefs["region", ROBOT]
        self.beliefs["_route", ROBOT] = tuple(self.floor.route(position, region, place, through))
        self.beliefs["heading-for", ROBOT], self.beliefs["_barred", ROBOT] = place, None
        self.set_out()

    def _path_constraints(self) -> dict[str, list[Point]]:
        """Each point goes to the nearest region of its scope."""
        through: dict[str, list[Point]] = {}
        for scope, points in self.beliefs.all("_through").items():
            names = self.floor.select(scope)
            for point in points:
                nearest = min(names, key=lambda name: self.floor.gap(name, point))
                through.setdefault(nearest, []).append(point)
        return through

    @action(seconds=0)
    def halt(self) -> None:
        self.catch_up()
        self.stop()
        self.set_out()

    @action(seconds=0)
    def set_parameters(
        self, scope: str, mode: str | None = None, sonar: bool | None = None
    ) -> None:
        """Override the travel mode or the sonar. Of several overrides, the latest counts."""
        if mode is not None and mode not in SPEEDS:
            raise ValueError(f'"{mode}" is not a travel mode; choose from {", ".join(SPEEDS)}')
        if sonar not in (None, True, False):
            raise ValueError(f"sonar is True or False, not {sonar!r}")
        self.beliefs["_override", scope] = None  # so that it becomes the latest
        self.beliefs["_override", scope] = (mode, sonar)
        self.apply_parameters()

    @action(seconds=0)
    def restore_parameters(self, scope: str) -> None:
        if self.beliefs["_override", scope] is not None:
            self.beliefs["_override", scope] = None
            self.apply_parameters()

    def apply_parameters(self) -> None:
        self.catch_up()
        mode, sonar = str(self.setup.robot.mode), True
        for own_mode, own_sonar in self.beliefs.all("_override").values():
            mode, sonar = own_mode or mode, sonar if own_sonar is None else bool(own_sonar)
        self.know("mode", ROBOT, Symbol(mode))
        self.know("sonar", ROBOT, sonar or None)
        self.set_out()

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
        if scope in settings.CLUTTER:
            return region.kind == scope
        return region.name == self.floor.place(scope)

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
