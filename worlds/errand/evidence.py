"""Evidence for the model's rates. All of it is there for the robot to see."""

from typing import Any

from xfrm import Designator, Symbol

from .floor import Floor
from .settings import Cell


class Evidence(Floor):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._looks_taken: dict[Cell, int] = {}
        self._last_seen: dict[tuple[Cell, int], int] = {}  # at which of its cell's looks, by spot
        self._met_again: set[tuple[str, Designator]] = set()

    def notice(self, contingency: str, struck: int = 0, spared: int = 0) -> None:
        """Learn from what happened here, if the model's rate is about this cell."""
        if self.learner is not None:
            rate = getattr(self.model, contingency)
            if rate is None or rate.covers(self.cell):
                self.witness(contingency, struck, spared)

    def count_misses(self, visible: list[Symbol]) -> None:
        """Looks are known to have missed an object once a later one finds it lying undisturbed."""
        look = self._looks_taken[self.cell] = self._looks_taken.get(self.cell, 0) + 1
        for spot in (self.truth["spot", name] for name in visible):
            last = self._last_seen.get((self.cell, spot), 0 if spot < 0 else None)
            if last is not None:
                self.notice("overlook", struck=look - last - 1, spared=1)
            self._last_seen[self.cell, spot] = look

    def meet_again(self, contingency: str, thing: Designator, struck: bool) -> None:
        """A thing that was left at risk counts once, however often it is met."""
        if self.learner is None or (contingency, thing) in self._met_again:
            return
        beliefs = self.beliefs
        was_left = beliefs["_unattended", thing] or beliefs["_survived", thing] == self.cell
        safe = beliefs["inside", thing] or (contingency == "disappear" and beliefs["nailed", thing])
        if was_left and not safe:
            self._met_again.add((contingency, thing))
            self.notice(contingency, struck=struck, spared=not struck)
