"""The hands and their force sensors."""

from typing import Any

from xfrm import Designator, Failure, Symbol, action, sensor

from . import settings
from .floor import SIDES, side
from .vision import Vision, designator

# After how many steps a slipping object falls: half fall at once.
LATER = (1, 2)
_FALLS = (0, 0, *LATER)


class Hands(Vision):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._slipping: dict[str, int] = {}  # for a hand with a bad grip, steps until it fails

    @sensor
    def hand_force(self, hand: str) -> float:
        """1 if anything is in the hand, else 0."""
        return self.beliefs["force", side(hand)] or 0.0

    @sensor
    def free_hands(self) -> list[str]:
        forces, holding = self.beliefs.all("force"), self.beliefs.all("in-hand").values()
        return [hand for hand in SIDES if hand not in forces and hand not in holding]

    @sensor
    def emptied_hands(self) -> list[str]:
        """Hands that should hold something, and feel no force."""
        forces = self.beliefs.all("force")
        return [hand for hand in self.beliefs.all("in-hand").values() if hand not in forces]

    @sensor
    def held_by(self, hand: str) -> Designator | None:
        """What the robot believes is in a hand."""
        return next(iter(self.beliefs.having("in-hand", side(hand))), None)

    @sensor
    def hand_with(self, thing: Designator) -> str | None:
        return self.beliefs["in-hand", designator(thing)]  # type: ignore[no-any-return]

    @action(settings.REACH, uses="hand")
    def reach(self, hand: str, thing: Designator) -> None:
        self._touch(thing)
        self.beliefs["reaching", side(hand)] = thing

    @action(settings.GRASP, uses="hand")
    def grasp(self, hand: str) -> None:
        """Close a hand on what it reached for. Only the force tells whether that worked."""
        hand = side(hand)
        thing, self.beliefs["reaching", hand] = self.beliefs["reaching", hand], None
        if self.hand_force(hand):
            raise Failure("hands-full")
        name = self.truth["designates", thing]
        if name is None or self.truth["loc", name] != self.cell or self.truth["nailed", name]:
            return
        if self.luck.chance(self.rate_here(self.rates.slip), "slip", name) and not self.weaken_grip(
            hand, name
        ):
            self.happen("fell", name)
            self.notice("slip", struck=1)
            return

        self.truth["inside", name] = self.beliefs["inside", thing] = None
        self.move(name, None)
        self.truth["in-hand", name] = hand
        self._believe_moved(thing, None)
        self.beliefs["in-hand", thing], self.beliefs["force", hand] = hand, 1.0

    @action(settings.RELEASE, uses="hand")
    def release(self, hand: str) -> None:
        """Open a hand. The robot takes it that what it held now lies here."""
        hand = side(hand)
        thing = self.held_by(hand) or (self.hand_force(hand) and self.beliefs["let-go", hand])
        for name in self.truth.having("in-hand", hand):
            stuck = self.luck.chance(self.rate_here(self.rates.stuck), "stuck", name)
            self.notice("stuck", struck=stuck, spared=not stuck)
            if not stuck:
                self._empty(hand, name)
                self.notice("slip", spared=1)
        if thing:
            self.beliefs["in-hand", thing], self.beliefs["let-go", hand] = None, thing
            self._believe_moved(thing, self.cell)

    @action(seconds=0)
    def write_off(self, hand: str) -> Designator | None:
        """Believe that what a hand held lies where its force fell to nothing."""
        thing = self.held_by(hand)
        if thing is not None:
            self.beliefs["in-hand", thing] = None
            self.beliefs["loc", thing] = self.beliefs["emptied-at", hand]
        return thing

    @action(settings.NAIL)
    def nail(self, thing: Designator) -> None:
        self.truth["nailed", self._touch(thing)] = self.beliefs["nailed", thing] = True

    @action(settings.PULL_NAILS)
    def pull_nails(self, thing: Designator) -> None:
        self.truth["nailed", self._touch(thing)] = self.beliefs["nailed", thing] = None

    @action(settings.MARK)
    def mark(self, thing: Designator) -> None:
        """Write the thing's designator on it, to know it again anywhere and in any shape."""
        self.truth["mark", self._touch(thing)] = self.beliefs["mark", thing] = thing

    @action(settings.STOW)
    def stow(self, thing: Designator, box: Designator) -> None:
        """Put a loose thing into a box in the same cell. A camera must be on each."""
        name, container = self._touch(thing), self._touch(box)
        is_box = self.truth["category", container] == "box" and not self.truth["inside", container]
        if not is_box or self.truth["category", name] == "box" or self.truth["nailed", name]:
            raise Failure("does-not-fit", thing=thing)
        self.truth["inside", name], self.beliefs["inside", thing] = container, box

    def weaken_grip(self, hand: str, name: Symbol, options: tuple[int, ...] = _FALLS) -> int:
        """Draw after how many steps a slipping object falls."""
        steps = self.luck.choice(options, "fall", name)
        if steps:
            self._slipping[hand] = steps
        return steps

    def jolt(self) -> None:
        """The robot has driven a step."""
        self.beliefs.clear("reaching")
        self.beliefs.clear("tracking")
        for hand in list(self._slipping):
            self._slipping[hand] -= 1
            if not self._slipping[hand]:
                (name,) = self.truth.having("in-hand", hand)
                self._empty(hand, name)
                self.happen("fell", name)
                self.notice("slip", struck=1)

    def _empty(self, hand: str, name: Symbol) -> None:
        self._slipping.pop(hand, None)
        self.truth["in-hand", name] = None
        self.move(name, self.cell)
        self.beliefs["force", hand], self.beliefs["emptied-at", hand] = None, self.cell

    def _believe_moved(self, thing: Designator, cell: settings.Cell | None) -> None:
        for moved in (thing, *self.beliefs.having("inside", thing)):
            spot = self.truth["spot", self.truth["designates", moved]]
            self.beliefs["loc", moved], self.beliefs["spot", moved] = cell, spot

    def _touch(self, thing: Designator) -> Symbol:
        name = self.tracked(thing)
        if name is None:
            self.beliefs["lost", thing] = True
            raise Failure("lost", thing=thing)
        return name
