"""A robot tends a lathe in a metal shop: it turns castings to size, tests them and bins them."""

from dataclasses import dataclass
from typing import Literal

import xfrm

STOCK = 3  # millimetres to turn off each casting, one in each pass
INSERT_LIFE = 15  # passes
FINES = {"bad-part-shipped": 150, "casting-burst": 120, "floor-flooded": 60}


class Setup(xfrm.Table, frozen=True):
    """The order, and how the last shift left the lathe."""

    castings: tuple[str, ...] = ()
    passes_left: int = INSERT_LIFE
    dispatch: bool = False  # whether the crane must take the pallet away, which is one more goal


class Rates(xfrm.Table, frozen=True):
    """The first four are drawn once for each casting, and the others for each try."""

    crack: xfrm.Rate | None = None  # it rings dull, and bursts if it is turned
    chill: xfrm.Rate | None = None  # it is hard, and stalls the spindle at a feed over 0.2
    sand: xfrm.Rate | None = None  # the last pass uncovers a pocket of sand
    porosity: xfrm.Rate | None = None  # it leaks
    drop: xfrm.Rate | None = None  # the magnet loses a casting, which falls back into the crate
    chatter: xfrm.Rate | None = None  # a pass leaves ridges; the gauge shows those of the last
    stalled_download: xfrm.Rate | None = None
    crane_elsewhere: xfrm.Rate | None = None  # drawn at the first call; it lasts a few minutes


@dataclass
class Casting:
    """A part, with the defects that the robot cannot see."""

    cracked: bool
    chilled: bool
    sandy: bool
    porous: bool
    oversize: float = STOCK
    ridges: float = 0


@dataclass
class Lathe:
    """The state of the machine's controller."""

    passes_left: int
    part: str | None = None
    clamping: float = 0
    programmed: bool = False
    zeroed: bool = False
    coolant: bool = False
    alarm: bool = False


class Foundry(xfrm.World):
    """Each good part earns 100. The machines and the castings are plain attributes."""

    Setup = Setup
    Rates = Rates

    def begin(self) -> None:
        self.lathe = Lathe(self.setup.passes_left)
        self.castings = {part: self.pour(part) for part in self.setup.castings}
        self.crane_free_at: float | None = None

    def imagine(self) -> None:
        """The attributes start afresh, so only projections from the job's start are faithful."""
        super().imagine()
        self.begin()

    def pour(self, part: str) -> Casting:
        return Casting(
            cracked=self.luck.chance(self.rates.crack, "crack", part),
            chilled=self.luck.chance(self.rates.chill, "chill", part),
            sandy=self.luck.chance(self.rates.sand, "sand", part),
            porous=self.luck.chance(self.rates.porosity, "porosity", part),
        )

    def account(self) -> tuple[float, int, int]:
        done = len(self.truth.all("accepted")) + len(self.truth.all("hoisted"))
        fines = sum(FINES[offence] * times for offence, times in self.truth.all("fined").items())
        return 100.0 * done - fines, done, len(self.setup.castings) + self.setup.dispatch

    def fine(self, offence: str) -> None:
        self.truth["fined", offence] = (self.truth["fined", offence] or 0) + 1
        self.happen(offence.replace("-", "_"))

    def held(self, part: str) -> Casting:
        if self.truth["carrying", "magnet"] != part:
            raise xfrm.Failure("not-on-magnet", part=part)
        return self.castings[part]

    @xfrm.sensor
    def work_order(self) -> list[str]:
        return list(self.setup.castings)

    @xfrm.sensor
    def passes_left(self) -> int:
        return self.lathe.passes_left

    def download_time(self) -> float:
        return 1800 if self.luck.chance(self.rates.stalled_download, "download") else 12

    @xfrm.action(seconds=download_time)
    def download_program(self) -> None:
        """Fetch the part program. A request that stalls takes half an hour."""
        self.lathe.programmed = True

    @xfrm.action(seconds=xfrm.Normal(70, 5), uses="lathe")
    def zero_axes(self) -> None:
        """Find the lathe's reference points, which then hold for the whole shift."""
        self.lathe.zeroed = True

    @xfrm.action(seconds=xfrm.Normal(40, 6), uses="arm")
    def change_insert(self) -> None:
        self.lathe.passes_left = INSERT_LIFE

    @xfrm.action(seconds=xfrm.Uniform(3, 6), uses="arm")
    def lift_casting(self, part: str) -> None:
        if self.truth["carrying", "magnet"]:
            raise xfrm.Failure("magnet-loaded")
        if self.luck.chance(self.rates.drop, "drop", part):
            raise xfrm.Failure("casting-dropped", part=part)
        self.know("carrying", "magnet", part)

    @xfrm.action(seconds=3, uses="arm")
    def ring_test(self, part: str) -> bool:
        """Tap the casting. True if it rings clear, as one without a crack does."""
        return not self.held(part).cracked

    @xfrm.action(seconds=6, uses="arm")
    def chuck(self, part: str, pressure: float = 25) -> None:
        """Clamp the part with this many bar. Over 40 crushes it, and under 18 will not hold it."""
        self.held(part)
        if self.lathe.part:
            raise xfrm.Failure("chuck-taken", part=self.lathe.part)
        if pressure > 40:
            self.castings[part].cracked = True
        self.lathe.part, self.lathe.clamping = part, pressure
        self.know("carrying", "magnet", None)

    @xfrm.action(seconds=6, uses="arm")
    def unchuck(self) -> None:
        """Open the lathe and take the part out. Coolant that still runs floods the floor."""
        if self.lathe.coolant:
            self.fine("floor-flooded")
        self.know("carrying", "magnet", self.lathe.part)
        self.lathe.part = None

    @xfrm.action(seconds=1)
    def set_coolant(self, on: bool) -> None:
        self.lathe.coolant = on

    def cutting_time(self, part: str, feed: float = 0.3) -> xfrm.Normal:
        return xfrm.Normal(3 / max(feed, 0.01), 1)

    @xfrm.action(seconds=cutting_time, uses="lathe")
    def turn(self, part: str, feed: float = 0.3) -> None:
        """Take one millimetre off, at a feed in millimetres for each revolution."""
        lathe, casting = self.lathe, self.castings[part]
        if lathe.alarm:
            raise xfrm.Failure("lathe-in-alarm")
        if lathe.part != part or not (lathe.programmed and lathe.zeroed and lathe.coolant):
            raise xfrm.Failure("cycle-refused", part=part)
        if not lathe.passes_left:
            raise xfrm.Failure("insert-blunt")
        if lathe.clamping < 18:
            raise xfrm.Failure("part-slid", part=part, pressure=lathe.clamping)
        if casting.cracked:
            self.fine("casting-burst")
            raise xfrm.Failure("casting-burst", part=part)
        if feed > (0.2 if casting.chilled else 0.4):
            lathe.alarm = True
            raise xfrm.Failure("spindle-stalled", part=part, feed=feed)
        if casting.sandy and casting.oversize == 1:
            raise xfrm.Failure("sand-pocket", part=part)
        lathe.passes_left -= 1
        casting.oversize -= 1
        casting.ridges = 0.2 if self.luck.chance(self.rates.chatter, "chatter", part) else 0

    @xfrm.action(seconds=8)
    def clear_alarm(self) -> None:
        self.lathe.alarm = False

    @xfrm.action(seconds=5, uses="arm")
    def gauge(self, part: str) -> float:
        """How many millimetres the part is off its size. The customer accepts 0.1."""
        casting = self.held(part)
        return abs(casting.oversize) + casting.ridges

    @xfrm.action(seconds=xfrm.Normal(35, 3), uses="arm")
    def pressure_test(self, part: str) -> None:
        if self.held(part).porous:
            raise xfrm.Failure("part-leaks", part=part)

    @xfrm.action(seconds=4, uses="arm")
    def drop_off(self, part: str, into: Literal["pallet", "scrap"] = "pallet") -> None:
        """Put the part away. A bad one on the pallet is fined."""
        casting = self.held(part)
        self.know("carrying", "magnet", None)
        if into == "pallet":
            if casting.oversize or casting.ridges or casting.porous:
                self.fine("bad-part-shipped")
            else:
                self.know("accepted", part, True)

    @xfrm.action(seconds=3)
    def call_crane(self) -> None:
        """Have the pallet hoisted away. The robot cannot see when the shared crane will be free."""
        if self.crane_free_at is None:
            away = self.luck.chance(self.rates.crane_elsewhere, "crane")
            self.crane_free_at = self.now + away * self.luck.uniform("lift", low=60, high=180)
        if self.now < self.crane_free_at:
            raise xfrm.Failure("crane-elsewhere")
        self.know("hoisted", "pallet", self.setup.dispatch or None)
