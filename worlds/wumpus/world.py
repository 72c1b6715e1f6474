"""The Wumpus world of the policy-repair paper: fetch the gold, past holes and the Wumpus."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from rich.text import Text

import xfrm

from .maze import WAYS, Maze, cell_name, distances, generated

_HERE = Path(__file__).parent
_GLYPHS = [("at", "@", "bold cyan"), ("wumpus-at", "W", "red"), ("gold-at", "$", "bold yellow")]


class Setup(xfrm.PddlSetup, frozen=True):
    problem: str | None = str(_HERE / "hunt.pddl")
    domain: str = str(_HERE / "domain.pddl")
    size: tuple[int, int] = (15, 12)
    walls: int = 16
    holes: int = 2
    maze: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self.limit("size", 2, 25)
        self.limit("walls", 0, 625)
        self.limit("holes", 0, 625)

    @property
    def layout(self) -> Maze:
        return generated(*self.size, self.walls, self.holes, self.maze)


class Rates(xfrm.PddlRates, frozen=True):
    astray: xfrm.Rate | None = None  # for each move: it goes one of the other three ways
    lose_gold: xfrm.Rate | None = None  # for each move with the gold: it stays behind


class Wumpus(xfrm.PddlWorld):
    Setup = Setup
    Rates = Rates
    job = "(hunt)"
    changing = ("alive",)

    @classmethod
    def populate(cls, setup: Any) -> tuple[Mapping[str, str], Iterable[tuple[str, ...]]]:
        return dict.fromkeys(setup.layout.exits, "cell"), setup.layout.facts()

    @property
    def maze(self) -> Maze:
        return self.setup.given.layout  # type: ignore[no-any-return]

    def acted(self, action: tuple[str, ...]) -> None:
        if action[0] == "move":
            with self.unprompted():
                self._stumble(*action[1:])

    def _stumble(self, source: str, way: str, cell: str) -> None:
        if ("has-gold",) in self.state and self.luck.chance(self.rates.lose_gold, "lose", source):
            self.become(self.state - {("has-gold",)} | {("gold-at", source)})
            self.happen("lost-gold", source)
        if not self.luck.chance(self.rates.astray, "astray", source):
            return
        other = self.luck.choice([each for each in WAYS if each != way], "way", source)
        end = self.maze.exits[source].get(other, source)
        self.become(self.state - {("at", cell)} | {("at", end)})
        self.happen("went-astray", end)
        if end in self.maze.holes or ("wumpus-at", end) in self.state:
            self.become(self.state - {("alive",)})
            self.happen("fell" if end in self.maze.holes else "eaten", end)

    def _holder(self, predicate: str) -> str | None:
        """Of the cells, the one of which this is believed."""
        return next(iter(self.which(predicate, None)), None)

    @xfrm.sensor
    def here(self) -> str:
        return str(self._holder("at"))

    @xfrm.sensor
    def exits(self) -> list[tuple[str, str]]:
        """Each way that no wall is in, with the cell that it leads to."""
        return list(self.maze.exits[self.here()].items())

    @xfrm.sensor
    def is_won(self) -> bool:
        return self.here() == self.maze.target and self.is_so("has-gold")

    @xfrm.sensor
    def is_beside_danger(self) -> bool:
        return self.maze.dangers_beside(self.here(), bool(self._holder("wumpus-at"))) > 0

    @xfrm.sensor
    def way_to_go(self, wariness: float = 0) -> float:
        """The actions that it takes to win, and `wariness` more for each danger that is passed."""
        if not isinstance(wariness, Real) or not float(wariness) >= 0:
            raise ValueError("wariness must be a number from 0 up")
        maze, lives = self.maze, bool(self._holder("wumpus-at"))
        lost = 10 * (1 + wariness) * len(maze.exits)
        if not self.is_so("alive"):
            return 3 * lost
        legs = self._legs()
        ways = (distances(maze, end, lives, wariness).get(start, lost) for start, end in legs)
        return sum(ways) + len(legs) - 1

    @xfrm.sensor
    def is_cut_off(self) -> bool:
        """Whether the gold or the target lies in the lair, or can be reached only through it."""
        return any(start not in distances(self.maze, end, False, 0) for start, end in self._legs())

    def _legs(self) -> list[tuple[str, str]]:
        here, gold, target = self.here(), self._holder("gold-at"), self.maze.target
        return [(here, gold), (gold, target)] if gold else [(here, target)]

    def account(self) -> tuple[float, int, int]:
        won = {("has-gold",), ("at", self.maze.target)} <= self.state
        return 200.0 * won, int(won), 1

    def draw(self) -> Text:
        (width, height), maze = self.setup.given.size, self.maze
        marks = dict.fromkeys(maze.exits, ("·", "dim")) | dict.fromkeys(maze.holes, ("O", "red"))
        marks[maze.target] = "T", "bold green"
        state = self.state_in(self.truth)
        for predicate, *glyph in reversed(_GLYPHS):
            marks |= {atom[1]: (glyph[0], glyph[1]) for atom in state if atom[0] == predicate}
        gap, picture = " " * (width <= 19), Text()
        for y in reversed(range(height)):
            for x in range(width):
                picture.append(*marks.get(cell_name(x, y), ("█", "dim"))).append(gap)
            picture.append("\n")
        return picture.append("@ robot  $ gold  T target\nW Wumpus  O hole", "dim")
