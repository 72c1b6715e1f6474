"""The cleaning robot."""

from msgspec.structs import replace

from xfrm import Symbol

from . import settings
from .floor import Floor
from .settings import Cell, Contingency, within

CLEANER = Symbol("cleaner")


class Cleaning(Floor):
    """The cleaner wanders near its `at`, or anywhere without one, and cleans some cells it enters.

    Each loose object in a cleaned cell is wetted with chance one half, and pushed next door with
    chance one half. The cleaner leaves the robot's own cell alone.
    """

    def start_cleaner(self, last_seen: Cell | None = None) -> None:
        rate = self.rates.cleaner
        if rate is None or not rate.probability:
            return
        width, height = self.setup.bounds
        self.truth["loc", CLEANER] = (last_seen or rate.at) or (
            self.luck.choice(range(width), "cleaner-x"),
            self.luck.choice(range(height), "cleaner-y"),
        )
        self.after(settings.CLEANER_MOVE, self.move_cleaner, 1)

    def move_cleaner(self, move: int) -> None:
        cell = self.truth["loc", CLEANER] = self.wander(self.truth["loc", CLEANER], "wander")
        if self.luck.chance(self.rates.cleaner, "clean") and cell != self.cell:
            self.clean(self.objects_at(cell), move)
        self.watch_for_cleaner()
        self.after(settings.CLEANER_MOVE, self.move_cleaner, move + 1)

    def wander(self, cell: Cell, purpose: str) -> Cell:
        home, around = self.rates.cleaner.at, self.setup.around(cell)
        near = [c for c in around if home is None or within(settings.PATROL, c, home)]
        return self.luck.choice(near or around or [cell], purpose)  # type: ignore[no-any-return]

    def clean(self, names: list[Symbol], move: int) -> None:
        for name in names:
            if self.sheltered(name):
                continue
            if not self.truth["wet", name] and self.luck.chance(0.5, "wet", name, move):
                self.truth["wet", name] = True
                self.happen("wetted", name)
            if not self.truth["nailed", name] and self.luck.chance(0.5, "push", name, move):
                self.push(name, move)

    def push(self, name: Symbol, *purpose: object) -> None:
        cell = self.truth["loc", name]
        self.move(name, self.luck.choice(self.setup.around(cell) or [cell], "to", name, *purpose))
        self.happen("pushed", name, self.truth["loc", name])

    def watch_for_cleaner(self) -> None:
        """Seeing the cleaner where the model has none changes the model."""
        cell = self.truth["loc", CLEANER]
        if cell is None or not within(settings.SIGHT, cell, self.cell):
            return
        self.beliefs["loc", CLEANER], self.beliefs["_cleaner-seen", cell] = cell, True

        known = self.model.cleaner
        if known is None or not known.probability:
            known = Contingency(settings.SIGHTED_CLEANER_RATE)
        elif known.at is None or within(settings.PATROL, known.at, cell):
            return
        self.model = replace(self.model, cleaner=replace(known, at=self._likely_home()))
        self.news = f"saw the cleaner at [{cell[0]} {cell[1]}]"
        self.happen("sighted", CLEANER, cell)

    def _likely_home(self) -> Cell | None:
        """The middle of where it has been seen, unless that is too wide for one patrol."""
        seen = self.beliefs.all("_cleaner-seen")
        x, y = ((min(axis) + max(axis)) // 2 for axis in zip(*seen, strict=True))
        return (x, y) if all(within(settings.PATROL, (x, y), cell) for cell in seen) else None
