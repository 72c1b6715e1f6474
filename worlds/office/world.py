"""The office of Beetz (2002): a courier robot takes requests and delivers between rooms."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType
from typing import Any

from msgspec.structs import replace
from rich.console import RenderableType

from xfrm import Statement, Symbol, sensor

from . import drawing, settings, setup
from .doors import OPEN, ROBOT
from .requests import Requests
from .scheduling import Tour

_SHARED = ("position", "region", "loc", "mode", "sonar", "localized", "charged", "flat")
_METHODS = ("adaptive", "first-come", "nearest-next")


class Office(Requests):
    Setup = setup.Setup
    Rates = settings.Rates
    states = MappingProxyType({"loc": 2, "charged": 1, "flat": 1, "localized": 1})

    def begin(self) -> None:
        self._lay_out()
        start = self.setup.robot.at or self.setup.home
        for room in self.floor.with_doors:
            self.know("door", room, OPEN)
        self.know("position", ROBOT, self.floor.centre(start))
        for predicate, value in (("region", start), ("loc", start), ("localized", True)):
            self.know(predicate, ROBOT, value)
        self.set_battery(self.setup.robot.battery)
        self.apply_parameters()
        self._start(afresh=True)

    def imagine(self) -> None:
        with self.truth.backdated(0):
            self._lay_out()
            self.imagine_doors()
        self.take_as_true((*_SHARED, "exec-state"))
        self._start(afresh=False)

    def resume(self) -> None:
        self.epoch += 1
        self.beliefs["heading-for", ROBOT] = None
        self.apply_parameters()
        self._start(afresh=False)
        self.alert()

    def _lay_out(self) -> None:
        for name, region in self.floor.regions.items():
            self.truth["kind", name] = Symbol(region.kind)
            if self.floor.is_narrow(name):
                self.truth["approach", name] = tuple(self.floor.approach(name))

    def _start(self, afresh: bool) -> None:
        self.start_doors()
        self.start_motion()
        self.start_requests(afresh)

    @classmethod
    def expected(cls, whole: setup.Setup) -> setup.Setup:
        known = tuple(request for request in whole.requests if not request.hidden)
        return replace(whole, requests=known, changes=(), doors=())

    @classmethod
    def check(cls, whole: setup.Setup, part: Any) -> None:
        if isinstance(part, Statement) and part.head in cls.states:
            if part.arguments[0] != ROBOT:
                raise ValueError(f'{part!r} is not about the robot; write ({part.head} "robot" …)')
            for place in part.arguments[1:]:
                whole.floor.place(place)

    def cost(self, seconds: float) -> float:
        return settings.WORKING * (seconds - self.idle_seconds)

    def account(self) -> tuple[float, int, int]:
        tally, bumps = self.beliefs.all("tally"), self.beliefs["bumps", ROBOT] or 0
        earned = tally.get("earned", 0.0) - settings.BUMP_FINE * bumps
        return earned, tally.get("achieved", 0), tally.get("total", 0)

    def draw(self) -> RenderableType:
        return drawing.draw(self)

    @sensor
    def order_of(
        self,
        stops: Sequence[Sequence[Any]],
        constraints: Sequence[Sequence[Any]],
        method: str = "adaptive",
        present: Sequence[Any] = (),
    ) -> list[Any]:
        """The names of stops in order. Each is a name, a place, and the request delivered or None.

        The constraints are pairs of names. `present` is the order so far.
        """
        if method not in _METHODS:
            raise ValueError(
                f'"{method}" is no way to order stops; choose from {", ".join(_METHODS)}'
            )
        numbers = {stop[0]: number for number, stop in enumerate(stops)}
        floor, speed = self.floor, settings.SPEEDS[self.setup.robot.mode]
        places = [floor.place(stop[1]) for stop in stops]
        from_here = {place: floor.metres(*self.whereabouts(), place) for place in set(places)}
        rows = {one: [floor.distance(one, other) for other in places] for one in from_here}
        metres = [*(rows[place] for place in places), [from_here[place] for place in places]]
        tour = Tour(
            self.now,
            [[distance / speed + settings.HANDLING for distance in row] for row in metres],
            [None if stop[2] is None else self.prize(str(stop[2])) for stop in stops],
            _predecessors(numbers, len(stops), constraints),
        )
        if method == "adaptive":
            order = tour.best([numbers[name] for name in present if name in numbers])
        else:
            order = tour.first_come() if method == "first-come" else tour.nearest_next()
        return [stops[number][0] for number in order]


def _predecessors(
    numbers: Mapping[Any, int], count: int, constraints: Sequence[Sequence[Any]]
) -> list[frozenset[int]]:
    """For each stop, those that must come first. A pair that names another step is ignored."""
    before: list[set[int]] = [set() for _ in range(count)]
    for first, second in constraints:
        if first in numbers and second in numbers:
            before[numbers[second]].add(numbers[first])

    try:
        TopologicalSorter(dict(enumerate(before))).prepare()
    except CycleError as error:
        names = {number: str(name) for name, number in numbers.items()}
        circle = " before ".join(names[number] for number in error.args[1])
        raise ValueError(f"no order has {circle}; remove one of these pairs") from None
    return list(map(frozenset, before))
