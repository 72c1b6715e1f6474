"""The grid, the objects on it, and what befalls those that are left unattended."""

from typing import Any

from xfrm import Symbol, World

from .settings import Cell, Contingency, Objects

ROBOT = Symbol("robot")
SIDES = ("left", "right")


class Floor(World):
    """An object lies in a cell, `loc`, at a `spot` that changes whenever it is moved.

    Spots below zero are those of the robot's map, where objects lay at the start.
    """

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.fates: dict[tuple[str, Symbol], bool] = {}
        self.cell: Cell = self.beliefs["loc", ROBOT] or self.setup.robot.at

    def stock(self) -> None:
        for index, (name, objects) in enumerate(self.setup.inventory()):
            self.create(name, objects, spot=-1 - index)

    def create(self, name: Symbol, like: Objects, spot: int) -> None:
        truth = self.truth
        truth["category", name] = Symbol(like.category)
        truth["color", name], truth["texture", name] = like.color, like.texture
        truth["size", name] = like.size
        truth["nailed", name], truth["wet", name] = like.nailed or None, like.wet or None
        truth["loc", name], truth["spot", name] = like.at, spot

    def objects_at(self, cell: Cell) -> list[Symbol]:
        places = self.truth.all("loc")
        return [name for name in self.truth.all("spot") if name in places and places[name] == cell]

    def move(self, name: Symbol, cell: Cell | None) -> None:
        """Put an object, and all that is in it, at a new spot; or take it off the floor."""
        for moved in (name, *self.truth.having("inside", name)):
            self.truth["loc", moved] = cell
            self.truth["spot", moved] = cell and self.instant

    def rate_here(self, rate: Contingency | None) -> Contingency | None:
        """The rate, if it applies in the robot's cell."""
        return rate if rate is not None and rate.covers(self.cell) else None

    def sheltered(self, name: Symbol) -> bool:
        """Whether it is in a box, or is a box with something in it."""
        return bool(self.truth["inside", name] or self.truth.having("inside", name))

    def leave(self, cell: Cell) -> None:
        rates = (self.rates.disappear, self.rates.change_shape)
        at_risk = any(rate is not None and rate.covers(cell) for rate in rates)
        if at_risk and (names := self.objects_at(cell)):
            with self.unprompted():
                for name in names:
                    self.leave_unattended(name, cell)

    def leave_unattended(self, name: Symbol, cell: Cell) -> None:
        spared = self.fates.get(("disappear", name)) is False and self.rates.change_shape is None
        if spared or self.sheltered(name):
            return
        if not self.truth["nailed", name] and self._is_fated("disappear", name, cell):
            self.move(name, None)
            self.happen("vanished", name)
        elif self._is_fated("change_shape", name, cell):
            self.fates["change_shape", name] = False
            was = self.truth["category", name]
            self.truth["category", name] = Symbol("block" if was == "ball" else "ball")
            self.happen("reshaped", name)

    def _is_fated(self, contingency: str, name: Symbol, cell: Cell) -> bool:
        """An object's fate is drawn once, however often it is left."""
        rate = getattr(self.rates, contingency)
        if rate is None or not rate.covers(cell):
            return False
        if (contingency, name) not in self.fates:
            self.fates[contingency, name] = self.luck.chance(rate, contingency, name)
        return self.fates[contingency, name]


def side(which: str) -> str:
    """A hand or a camera."""
    if which not in SIDES:
        raise ValueError(f'{which!r} is neither "left" nor "right"')
    return which
