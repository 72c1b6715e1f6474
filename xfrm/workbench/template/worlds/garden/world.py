"""A robot waters plants. The sun dries bare soil, and the hose may clog."""

from typing import ClassVar

import xfrm


class Setup(xfrm.Table, frozen=True):
    """The scenario's own keys."""

    plants: tuple[str, ...] = ("basil", "mint")


class Rates(xfrm.Table, frozen=True):
    """The keys of [truth] and [model]."""

    sun: xfrm.Rate | None = None
    clog: xfrm.Rate | None = None


class Garden(xfrm.World):
    """A bed of plants, which the robot can water, probe and mulch."""

    Setup = Setup
    Rates = Rates
    states: ClassVar = {"moist": 1}  # what a goal can ask for: (moist "basil")

    def begin(self) -> None:
        for plant in self.setup.plants:
            self.truth["planted", plant] = self.beliefs["planted", plant] = True

    @xfrm.action(seconds=20, uses="hose")
    def pour(self, plant: str) -> None:
        """The robot believes that this works, even when the hose is clogged."""
        if not self.truth["planted", plant]:
            raise xfrm.Failure("no-such-plant", plant=plant)
        self.beliefs["moist", plant] = True
        if self.luck.chance(self.rates.clog, "clog", plant):
            self.happen("clogged", plant)
        else:
            self.truth["moist", plant] = True

    @xfrm.action(seconds=5)
    def probe(self, plant: str) -> None:
        """Find out whether the soil is moist."""
        self.beliefs["moist", plant] = self.truth["moist", plant]

    @xfrm.action(seconds=30)
    def mulch(self, plant: str) -> None:
        """Cover the soil, so that the sun cannot dry it."""
        self.truth["mulched", plant] = self.beliefs["mulched", plant] = True

    def settle(self) -> None:
        """Noon comes when the robot is done."""
        for plant in list(self.truth.all("moist")):
            if not self.truth["mulched", plant] and self.luck.chance(self.rates.sun, "sun", plant):
                self.truth["moist", plant] = None
                self.happen("scorched", plant)
