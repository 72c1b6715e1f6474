"""A cheap simulator of a pyrobosim world, built from its world file.

The robot is given the map, and which locations are open at the start. It finds out about objects,
locks and closed hallways by itself, and a projection knows no more of them than it has found out.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import MappingProxyType
from typing import Any

from msgspec.structs import replace

from xfrm import Failure, Rate, Statement, Symbol, Table, World, action, sensor, suggest

from . import layout
from .layout import START, Item, Layout, Spot

ROBOT = Symbol("robot")
HANDLING = 0.1  # seconds for an action to which the file gives no delay

Fact = tuple[str, Any, Any]


class Setup(Table, frozen=True):
    file: str = "test_world"
    robot: int = 0
    layout: Layout | None = None
    known: tuple[str, ...] = ()  # objects whose places the planner is told
    presence: float = 1.0  # how likely a spot that was not searched is to hold each category

    def __post_init__(self) -> None:
        self.limit("presence", 0, 1)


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
        whole = layout.read(path, setup.robot, Path(path).stat().st_mtime)
        names = [item.name for item in whole.items]
        for name in setup.known:
            if name not in names:
                raise ValueError(f'known: no object is named "{name}"; {suggest(name, names)}')
        return replace(setup, layout=whole)

    @classmethod
    def expected(cls, setup: Any) -> Any:
        return replace(setup, file="", layout=setup.layout.as_mapped(setup.known))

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
        self._stock(self.layout.items)
        for predicate, subject, value in first_beliefs(self.layout):
            self.beliefs[predicate, subject] = value

    def imagine(self) -> None:
        items = {item.name: item for item in (*self.layout.items, *self._seen_items())}
        with self.truth.backdated(0):
            self._stock([*items.values(), *self._unseen_items()])
        super().imagine()
        for name in self.beliefs.all("held"):  # it may have been picked up unseen
            self.truth["loc", name] = self.truth["spot", name] = None

    def _seen_items(self) -> list[Item]:
        """The objects that the robot has met, each where it first met it."""
        first: dict[str, str] = {}
        at = START
        for _, predicate, subject, value, _ in self.beliefs.log:
            if predicate == "at":
                at = value
            elif predicate in ("spot", "held") and value:
                first.setdefault(subject, value if predicate == "spot" else at)
        categories = self.beliefs.all("category")
        return [Item(name, category, first.get(name, at)) for name, category in categories.items()]

    def _unseen_items(self) -> Iterator[Item]:
        """A guess at what lies where the robot has not looked, and was told of nothing alike."""
        told = {(item.category, item.spot) for item in self.layout.items}
        for spot in self.layout.spots:
            for category in () if self.beliefs["_searched", spot.name] else self.layout.categories:
                if (category, spot.name) not in told and self.luck.chance(
                    self.setup.presence, "present", category, spot.name
                ):
                    yield Item(f"{category}-at-{spot.name}", category, spot.name)

    def _stock(self, items: Iterable[Item]) -> None:
        facts = list(first_beliefs(self.layout))
        for item in items:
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
        return HANDLING + (self._way_to(spot) or 0.0)

    def _way_to(self, spot: str) -> float | None:
        """The seconds of driving, or None if no way leads there."""
        if self.beliefs["_cut-off", spot]:
            return None
        return self.layout.travel[self.beliefs["at", ROBOT] or START].get(spot)

    @action(_travel_time, uses="robot")
    def navigate(self, spot: str) -> None:
        if self._way_to(spot) is None:
            self.beliefs["_cut-off", spot] = True
            raise Failure("planning-failure")
        self._attempt("navigate", True, spot)
        self._know(("at", ROBOT, spot))

    @action(_delay("detect"), uses="robot")
    def detect(self) -> list[Symbol]:
        """The objects at this spot."""
        self._attempt("detect", spot := self._open_spot(), self.truth["at", ROBOT])
        self.beliefs["_searched", self.truth["at", ROBOT]] = True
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
        possible = spot is not None and not self.truth.all("held")
        if spot and possible and self.truth["opened", spot.location] != opened:
            if spot.locked:
                self.beliefs["_locked", spot.location] = True
            possible = not self.beliefs["_locked", spot.location]
        self._attempt(name, possible, self.truth["at", ROBOT])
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
