"""A cheap model of a pyrobosim world, built from its world file."""

from collections.abc import Callable, Iterator
from pathlib import Path
from types import MappingProxyType
from typing import Any

from msgspec.structs import replace

from xfrm import Failure, Rate, Statement, Symbol, Table, World, action, sensor

from . import layout
from .layout import START, Layout, Spot

ROBOT = Symbol("robot")
HANDLING = 0.1  # seconds for an action to which the file gives no delay

Fact = tuple[str, Any, Any]


class Setup(Table, frozen=True):
    file: str = "test_world"
    robot: int = 0
    layout: Layout | None = None


class Rates(Table, frozen=True):
    """How often each action fails. One that is left out has the world file's own rate."""

    navigate: Rate | None = None
    detect: Rate | None = None
    pick: Rate | None = None
    place: Rate | None = None
    open: Rate | None = None
    close: Rate | None = None


def first_beliefs(plan: Layout) -> Iterator[Fact]:
    yield "at", ROBOT, START
    yield from (("opened", spot.location, spot.open or None) for spot in plan.spots)


def sighting(name: str, category: str, spot: Spot | None) -> Iterator[Fact]:
    """The facts about an object at a spot, or in the hand if there is none."""
    yield "category", Symbol(name), category
    yield "loc", Symbol(name), spot and spot.location
    yield "spot", Symbol(name), spot and spot.name
    yield "held", Symbol(name), spot is None or None


def _delay(name: str) -> Callable[..., float]:
    return lambda world, *_: HANDLING + world.layout.delay.get(name, 0.0)


class House(World):
    Setup = Setup
    Rates = Rates
    states = MappingProxyType({"loc": 2, "opened": 1})
    descriptions = MappingProxyType({"anything": ("category", "at")})

    @classmethod
    def prepare(cls, setup: Any, folder: Path) -> Any:
        path = layout.find(setup.file, folder)
        return replace(setup, layout=layout.read(path, setup.robot, Path(path).stat().st_mtime))

    @classmethod
    def check(cls, setup: Any, part: Any) -> None:
        if isinstance(part, Statement):
            setup.layout.check_location(part.options.get("at"))
            if part.head in cls.states:
                setup.layout.check_location(part.arguments[-1])

    @property
    def layout(self) -> Layout:
        return self.setup.layout  # type: ignore[no-any-return]

    def begin(self) -> None:
        self._stock()
        for predicate, subject, value in first_beliefs(self.layout):
            self.beliefs[predicate, subject] = value

    def imagine(self) -> None:
        with self.truth.backdated(0):
            self._stock()
        super().imagine()

    def _stock(self) -> None:
        facts = list(first_beliefs(self.layout))
        for item in self.layout.items:
            facts += sighting(item.name, item.category, self._spot(item.spot))
            facts.append(("designates", Symbol(item.name), Symbol(item.name)))
        for predicate, subject, value in facts:
            self.truth[predicate, subject] = value

    def _spot(self, name: str) -> Spot | None:
        return next((spot for spot in self.layout.spots if spot.name == name), None)

    def _know(self, *facts: Fact) -> None:
        for fact in facts:
            self.know(*fact)

    def _attempt(self, name: str, possible: object, *purpose: object) -> None:
        if not possible:
            raise Failure("precondition-failure")
        rate = getattr(self.rates, name)
        probability = rate.probability if rate else self.layout.failure.get(name, 0.0)
        failed = self.luck.chance(probability, name, *purpose)
        self.witness(name, struck=failed, spared=not failed)
        if failed:
            raise Failure("execution-failure")

    def _open_spot(self) -> Spot | None:
        spot = self._spot(self.truth["at", ROBOT])
        return spot if spot and self.truth["opened", spot.location] else None

    def _travel_time(self, spot: str) -> float:
        if self._spot(spot) is None:
            raise ValueError(f'there is no spot "{spot}"; get one from (spots LOCATION)')
        return HANDLING + self.layout.travel[self.beliefs["at", ROBOT] or START].get(spot, 0.0)

    @action(_travel_time, uses="robot")
    def navigate(self, spot: str) -> None:
        if spot not in self.layout.travel[self.truth["at", ROBOT] or START]:
            raise Failure("planning-failure")
        self._attempt("navigate", True, spot)
        self._know(("at", ROBOT, spot))

    @action(_delay("detect"), uses="robot")
    def detect(self) -> list[Symbol]:
        """The objects at this spot."""
        self._attempt("detect", spot := self._open_spot(), self.truth["at", ROBOT])
        names = self.truth.having("spot", self.truth["at", ROBOT])
        for name in names:
            self._know(*sighting(name, self.truth["category", name], spot))
        return names

    @action(_delay("pick"), uses="robot")
    def pick(self, thing: Symbol) -> None:
        spot = self._open_spot()
        within_reach = spot and self.truth["spot", thing] == spot.name
        self._attempt("pick", within_reach and not self.truth.all("held"), thing)
        self._know(*sighting(thing, self.truth["category", thing], None))

    @action(_delay("place"), uses="robot")
    def place(self) -> None:
        spot, held = self._open_spot(), list(self.truth.all("held"))
        self._attempt("place", spot and held, *held)
        self._know(*sighting(held[0], self.truth["category", held[0]], spot))

    @action(_delay("open"), uses="robot")
    def open(self) -> None:
        self._work_door("open", True)

    @action(_delay("close"), uses="robot")
    def close(self) -> None:
        self._work_door("close", None)

    def _work_door(self, name: str, opened: bool | None) -> None:
        spot = self._spot(self.truth["at", ROBOT])
        movable = spot and (not spot.locked or self.truth["opened", spot.location] == opened)
        self._attempt(name, movable and not self.truth.all("held"), self.truth["at", ROBOT])
        self._know(("opened", spot and spot.location, opened))

    @sensor
    def spots(self, location: str | None = None) -> list[str]:
        """The surfaces of a location, or of all."""
        self.layout.check_location(location)
        return [spot.name for spot in self.layout.spots if location in (None, spot.location)]

    @sensor
    def location_of(self, spot: str) -> str | None:
        found = self._spot(spot)
        return found.location if found else None

    @sensor
    def believed(self, thing: Symbol, quality: str) -> Any:
        """The "category" or "spot" of a thing, or where the "robot" is "at"."""
        return self.beliefs[quality, thing]

    @sensor
    def in_hand(self) -> list[Symbol]:
        return list(self.beliefs.all("held"))
