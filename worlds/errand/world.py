"""The errand world of Beetz and McDermott (1994): a robot carries objects about a grid."""

from types import MappingProxyType
from typing import Any

from msgspec.structs import asdict, replace
from rich.console import RenderableType

from xfrm import Designator, Statement, action, sensor

from . import drawing, settings
from .floor import ROBOT
from .imagination import Imagination
from .settings import CATEGORIES, distance
from .vision import PROPERTIES, designator


class Errand(Imagination):
    Setup = settings.Setup
    Rates = settings.Rates
    states = MappingProxyType({"loc": 2, "in-hand": 2, "inside": 2, "nailed": 1})
    descriptions = MappingProxyType(dict.fromkeys((*CATEGORIES, "anything"), PROPERTIES))

    def begin(self) -> None:
        self.stock()
        self.truth["loc", ROBOT] = self.beliefs["loc", ROBOT] = self.setup.robot.at
        self.start_cleaner()

    def resume(self) -> None:
        self.cell = self.beliefs["loc", ROBOT]

    def settle(self) -> None:
        """The robot's job is over, so nothing is attended any more."""
        self.leave(self.cell)

    @classmethod
    def expected(cls, setup: settings.Setup) -> settings.Setup:
        return replace(setup, objects=tuple(o for o in setup.objects if not o.hidden))

    @classmethod
    def check(cls, setup: settings.Setup, part: Any) -> None:
        if isinstance(part, settings.Rates):
            for name, rate in asdict(part).items():
                if rate is not None and rate.at is not None:
                    setup.cell(rate.at, f"{name.replace('_', '-')}.at: ")
        elif isinstance(part, Statement):
            if "at" in part.options:
                setup.cell(part.options["at"])
            if part.head == "loc":
                cls.check(setup, part.arguments[0])
                setup.cell(part.arguments[1])

    def worth(self, goal: Statement) -> float:
        return 90.0 if goal.head == "loc" and self.truth["nailed", goal.arguments[0]] else 100.0

    def draw(self) -> RenderableType:
        return drawing.draw(self)

    @action(settings.STEP, uses="wheels")
    def step_towards(self, place: Any) -> None:
        """Drive one cell nearer to a place: first across, then along."""
        (x, y), (to_x, to_y) = (origin := self.cell), self.setup.cell(place)
        if x != to_x:
            x += 1 if to_x > x else -1
        elif y != to_y:
            y += 1 if to_y > y else -1
        else:
            return

        self.truth["loc", ROBOT] = self.beliefs["loc", ROBOT] = self.cell = (x, y)
        self.beliefs["_left", origin] = self.now
        for thing in self.beliefs.having("loc", origin):
            if isinstance(thing, Designator):
                self.beliefs["_unattended", thing] = self.now
        self.jolt()
        self.leave(origin)
        if self.rates.cleaner is not None:
            self.watch_for_cleaner()

    @sensor
    def here(self) -> list[int]:
        return list(self.beliefs["loc", ROBOT])

    @sensor
    def is_at(self, place: Any) -> bool:
        cell = self.beliefs["loc", ROBOT]
        return bool(cell == (tuple(place) if type(place) is list else self.setup.cell(place)))

    @sensor
    def whereabouts(self, thing: Designator) -> list[int]:
        """Where the robot believes that a thing is."""
        return list(self.beliefs["loc", designator(thing)] or self.here())

    @sensor
    def next_door(self, place: Any) -> list[list[int]]:
        return [list(cell) for cell in self.setup.around(self.setup.cell(place))]

    @sensor
    def known(self, description: Statement) -> list[Designator]:
        """The things that the robot believes to fit a description, without looking."""
        self.check_description(description)
        return [t for t in self.beliefs.matching(description) if not self.beliefs["lost", t]]

    @sensor
    def by_place(self, description: Statement) -> list[Statement]:
        """The description once for each cell worth a look, along a short way through them."""
        self.check_description(description)
        if "at" in description.options:
            return [description]
        cells = {
            objects.at
            for objects in self.expected(self.setup).objects
            if description.head in ("anything", objects.category)
            and all(getattr(objects, name) == value for name, value in description.options.items())
        }
        cells |= {self.beliefs["loc", thing] for thing in self.known(description)} - {None}

        way = [self.cell]
        while cells:
            way.append(min(sorted(cells), key=lambda cell: distance(way[-1], cell)))
            cells.remove(way[-1])
        return [description.but(at=list(cell)) for cell in way[1:] or way]
