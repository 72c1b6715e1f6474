"""The cameras, and the designators that they give the robot."""

from typing import Any

from xfrm import Designator, Failure, Statement, Symbol, action, sensor

from . import settings
from .evidence import Evidence
from .floor import side
from .settings import CATEGORIES, Cell

PROPERTIES = ("at", "color", "texture", "size")

_MISREADINGS = {
    "category": tuple(map(Symbol, CATEGORIES)),
    "color": ("red", "green", "blue", "yellow", "white", "black"),
    "texture": ("smooth", "rough", "checked", "striped"),
    "size": ("small", "medium", "large"),
}


class Vision(Evidence):
    """The robot knows an object again by its mark, or else by its spot.

    Looking tells category and colour; only examining tells texture and size.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.mirages: dict[Cell, Designator] = {}

    @action(settings.LOOK, uses="camera")
    def look(self, description: Statement, camera: str = "left") -> list[Designator]:
        """The cheap routine: it can overlook, can hallucinate, and never sees a wet object."""
        side(camera)
        visible = [
            name
            for name in self.objects_at(self.cell)
            if not self.luck.chance(self.rate_here(self.rates.overlook), "overlook", name)
            and not self.truth["wet", name]
        ]
        found = self._recognise(visible, description)
        if self.learner is not None:
            self.count_misses(visible)
        if self._is_local(description) and self.luck.chance(
            self.rate_here(self.rates.hallucinate), "hallucinate"
        ):
            found.insert(0, self._mirage(description))
        return found

    @action(settings.CLOSE_LOOK, uses="camera")
    def look_closely(self, description: Statement, camera: str = "left") -> list[Designator]:
        """The slow routine, which makes no mistakes."""
        side(camera)
        return self._recognise(self.objects_at(self.cell), description)

    @action(settings.TRACK, uses="camera")
    def track(self, thing: Designator, camera: str = "left") -> Designator:
        """Fix a camera on a thing in this cell, as examining and handling it require."""
        name = self._find(designator(thing))
        believed_here = self.beliefs["loc", thing] == self.cell
        if name is not None:
            self.meet_again("disappear", thing, False)
            self._see(name, thing)
        elif not (believed_here and thing == self.mirages.get(self.cell)):
            if believed_here:
                self._miss(thing)
            raise Failure("lost", thing=thing)
        self.beliefs["tracking", side(camera)] = thing
        return thing

    @action(settings.EXAMINE)
    def examine(self, thing: Designator) -> list[Any]:
        """Read a tracked thing's category, colour, texture and size into the robot's beliefs."""
        name = self.tracked(thing)
        facts, subject = (self.beliefs, thing) if name is None else (self.truth, name)
        wrong = name is not None and self.luck.chance(
            self.rate_here(self.rates.misexamine), "misexamine", name
        )
        reading = []
        for quality, options in _MISREADINGS.items():
            value = facts[quality, subject]
            if wrong:
                value = self.luck.choice([o for o in options if o != value], quality, name)
            self.beliefs[quality, thing] = value
            reading.append(value)

        self.beliefs["examined", thing] = True
        contradicts = tuple(reading[:2]) != self.beliefs["looks", thing]
        self.notice("misexamine", struck=contradicts, spared=not contradicts)
        return reading

    @sensor
    def is_confirmed(self, thing: Designator, description: Statement) -> bool:
        """Whether examining the thing has shown that it fits the description."""
        return bool(self.beliefs["examined", thing]) and self.beliefs.fits(thing, description)

    @sensor
    def believed(self, thing: Designator, quality: str) -> Any:
        """What the robot believes of a thing: its "category", "color", "mark" and so on."""
        value = self.beliefs[quality, designator(thing)]
        return list(value) if isinstance(value, tuple) else value

    def tracked(self, thing: Designator) -> Symbol | None:
        """The object that a camera is fixed on, or None if the thing is a mirage."""
        if designator(thing) not in self.beliefs.all("tracking").values():
            raise Failure("not-tracked", thing=thing)
        name: Symbol | None = self.truth["designates", thing]
        if name is not None and self.truth["loc", name] != self.cell:
            raise Failure("lost", thing=thing)
        return name

    def check_description(self, description: Any) -> None:
        if not isinstance(description, Statement) or description.head not in self.descriptions:
            raise ValueError(f"{description!r} is not a description, such as (ball :at [0 8])")
        if not isinstance(place := description.options.get("at", self.cell), list | tuple):
            self.setup.cell(place)  # which says what a place is

    def _is_local(self, description: Statement) -> bool:
        self.check_description(description)
        return tuple(description.options.get("at", self.cell)) == self.cell

    def _recognise(self, visible: list[Symbol], description: Statement) -> list[Designator]:
        local, truth = self._is_local(description), self.truth
        category, color = description.head, description.options.get("color")
        by_spot = {spot: thing for thing, spot in self.beliefs.all("spot").items()}
        marks, spots = truth.all("mark"), truth.all("spot")
        categories, colors = truth.all("category"), truth.all("color")
        found = []
        for name in visible:
            thing = marks.get(name) or by_spot.get(spots[name])
            if (
                local
                and category in ("anything", categories[name])
                and color in (None, colors[name])
            ):
                thing = thing or self._new_designator()
                found.append(thing)
            if thing is not None:
                self._see(name, thing)
        return found

    def _new_designator(self) -> Designator:
        return Designator(f"d{len(self.beliefs.all('looks')) + 1}")

    def looks_of(self, name: Symbol) -> tuple[Symbol, str]:
        return self.truth["category", name], self.truth["color", name]

    def _see(self, name: Symbol, thing: Designator) -> None:
        truth, beliefs, looks = self.truth, self.beliefs, self.looks_of(name)
        if self.learner is not None and beliefs["looks", thing] is not None:
            self.meet_again("change_shape", thing, beliefs["looks", thing] != looks)
        if beliefs["_unattended", thing]:
            beliefs["_unattended", thing], beliefs["_survived", thing] = None, self.cell
        truth["designates", thing] = name
        if (beliefs["category", thing], beliefs["color", thing]) != looks:
            beliefs["category", thing], beliefs["color", thing] = beliefs["looks", thing] = looks
            beliefs["examined", thing] = None
        if beliefs["spot", thing] is None and beliefs["_first-seen", thing] is None:
            beliefs["_first-seen", thing] = self.cell, truth["spot", name]
        beliefs["loc", thing], beliefs["spot", thing] = self.cell, truth["spot", name]
        beliefs["nailed", thing] = truth["nailed", name]
        beliefs["lost", thing] = None

    def _find(self, thing: Designator) -> Symbol | None:
        truth, beliefs = self.truth, self.beliefs
        here = self.objects_at(self.cell)
        if beliefs["mark", thing]:
            return next((name for name in here if truth["mark", name] == thing), None)

        spot, looks = beliefs["spot", thing], beliefs["looks", thing]
        if spot is not None:
            there = (name for name in truth.having("spot", spot) if name in here)
            return next((name for name in there if self.looks_of(name) == looks), None)
        alike = [name for name in here if self.looks_of(name) == looks]

        # It was dropped, so it is the look-alike that has come to lie here last.
        known = set(beliefs.all("spot").values())
        strangers = [n for n in alike if truth["spot", n] not in known and not truth["mark", n]]
        return max(strangers, key=lambda name: truth["spot", name], default=None)

    def _miss(self, thing: Designator) -> None:
        self.beliefs["lost", thing] = True
        spots = [self.truth["spot", name] for name in self.objects_at(self.cell)]
        if self.beliefs["spot", thing] in spots:
            self.meet_again("change_shape", thing, True)
        elif self.model.cleaner is None:
            self.meet_again("disappear", thing, True)

    def _mirage(self, description: Statement) -> Designator:
        """Each cell has one reflection that can be taken for whatever the robot is after."""
        thing = self.mirages.setdefault(self.cell, self._new_designator())
        category = Symbol("ball" if description.head == "anything" else description.head)
        looks = (category, description.options.get("color", "white"))
        beliefs = self.beliefs
        beliefs["category", thing], beliefs["color", thing] = beliefs["looks", thing] = looks
        beliefs["texture", thing] = description.options.get("texture", "smooth")
        beliefs["size", thing] = description.options.get("size", "medium")
        beliefs["loc", thing] = self.cell
        return thing


def designator(thing: Any) -> Designator:
    if not isinstance(thing, Designator):
        raise ValueError(f"{thing!r} is not a designator; get one from (perceive DESCRIPTION)")
    return thing
