"""A bakery's robot mixes dough, proves it, bakes it in a gas oven, and boxes the bread."""

from typing import ClassVar

import xfrm

FULL_HOPPER = 25  # kilos of flour
WARM_UP = 1200  # seconds from lighting the oven until it is hot
HOLDS_HEAT = 120  # seconds that the oven stays hot without a flame
COOL_DOWN = 300  # seconds until fresh bread can be boxed


class Setup(xfrm.Table, frozen=True):
    """The day's orders, and the flour in the hopper."""

    orders: tuple[str, ...] = ()
    flour: float = FULL_HOPPER


class Rates(xfrm.Table, frozen=True):
    """What can go wrong, and how often."""

    overload: xfrm.Rate | None = None  # for each kneading: the mixer trips
    slow_yeast: xfrm.Rate | None = None  # for each proving: the dough does not rise yet
    misfire: xfrm.Rate | None = None  # for each try to light the oven
    draught: xfrm.Rate | None = None  # for each batch in the oven: the flame blows out
    torn_ribbon: xfrm.Rate | None = None  # for each label: the printer is out for the day


class Bakery(xfrm.World):
    """One mixer, one proving cabinet, one oven and a packing table. All state is in facts."""

    Setup = Setup
    Rates = Rates
    states: ClassVar = {"baked": 1, "boxed": 1, "labelled": 1}
    descriptions: ClassVar = {"batch": ()}

    def begin(self) -> None:
        self.know("flour", "hopper", self.setup.flour)
        self.empty_bowl()
        for batch in self.setup.orders:
            self.know("category", batch, xfrm.Symbol("batch"))

    def imagine(self) -> None:
        """All is as the robot believes. The oven goes on warming, and the bread cooling."""
        super().imagine()
        if self.is_flame_lit() and not self.is_oven_hot():
            self.after(self.truth["hot_at", "oven"] - self.now, self.oven_warms)
        for batch in self.beliefs.all("baked"):
            self.after(COOL_DOWN, self.bread_cools, batch)

    def cost(self, seconds: float) -> float:
        """Each minute costs 1, and each goal earns 100."""
        return seconds / 60

    def empty_bowl(self) -> None:
        self.know("flour", "bowl", 0)
        self.know("water", "bowl", 0)

    # What happens by itself

    def oven_warms(self) -> None:
        if self.truth["lit", "oven"] and self.now >= self.truth["hot_at", "oven"]:
            self.know("hot", "oven", True)

    def flame_blows_out(self) -> None:
        self.know("lit", "oven", None)
        self.after(HOLDS_HEAT, self.oven_cools)

    def oven_cools(self) -> None:
        if not self.truth["lit", "oven"]:
            self.know("hot", "oven", None)

    def bread_cools(self, batch: str) -> None:
        self.know("cool", batch, True)

    # What the robot can sense

    @xfrm.sensor
    def flour_left(self) -> float:
        return float(self.beliefs["flour", "hopper"])

    @xfrm.sensor
    def is_risen(self, batch: str) -> bool:
        return self.beliefs["dough", batch] in ("risen", "collapsed")

    @xfrm.sensor
    def is_flame_lit(self) -> bool:
        return bool(self.beliefs["lit", "oven"])

    @xfrm.sensor
    def is_oven_hot(self) -> bool:
        return bool(self.beliefs["hot", "oven"])

    @xfrm.sensor
    def is_cool(self, batch: str) -> bool:
        return bool(self.beliefs["cool", batch])

    # Making dough

    @xfrm.action(seconds=5)
    def read_orders(self) -> list[str]:
        return list(self.setup.orders)

    @xfrm.action(seconds=180)
    def fill_hopper(self) -> None:
        self.know("flour", "hopper", FULL_HOPPER)

    @xfrm.action(seconds=40)
    def fill_bowl(self, flour: float, water: float) -> None:
        """Weigh kilos of flour and litres of water into the mixer's bowl."""
        if flour > self.truth["flour", "hopper"]:
            raise xfrm.Failure("short-of-flour", wanted=flour)
        self.know("flour", "hopper", self.truth["flour", "hopper"] - flour)
        self.know("flour", "bowl", self.truth["flour", "bowl"] + flour)
        self.know("water", "bowl", self.truth["water", "bowl"] + water)

    @xfrm.action(seconds=240)
    def knead(self, batch: str) -> None:
        """Turn what is in the bowl into dough. A mixer that trips stays off until it is reset."""
        if self.truth["tripped", "mixer"] or self.luck.chance(self.rates.overload, "trip", batch):
            self.know("tripped", "mixer", True)
            raise xfrm.Failure("mixer-tripped")
        flour, water = self.truth["flour", "bowl"], self.truth["water", "bowl"]
        self.empty_bowl()
        if not 0.5 * flour < water < 0.8 * flour:
            raise xfrm.Failure("unworkable-dough", flour=flour, water=water)
        self.know("dough", batch, "flat")

    @xfrm.action(seconds=20)
    def reset_mixer(self) -> None:
        self.know("tripped", "mixer", None)

    @xfrm.action(seconds=600)
    def prove(self, batch: str) -> None:
        """Let the dough rise. The robot assumes that it does. Dough that had risen collapses."""
        if not self.truth["dough", batch]:
            raise xfrm.Failure("no-dough", batch=batch)
        self.beliefs["dough", batch] = "risen"
        if self.truth["dough", batch] != "flat":
            self.truth["dough", batch] = "collapsed"
        elif not self.luck.chance(self.rates.slow_yeast, "yeast", batch):
            self.truth["dough", batch] = "risen"

    @xfrm.action(seconds=10)
    def poke_dough(self, batch: str) -> None:
        """Find out how far the dough has really risen."""
        self.beliefs["dough", batch] = self.truth["dough", batch]

    # Baking

    @xfrm.action(seconds=5)
    def light_oven(self) -> None:
        if self.luck.chance(self.rates.misfire, "misfire"):
            raise xfrm.Failure("misfired")
        self.know("lit", "oven", True)
        self.know("hot_at", "oven", self.now + WARM_UP)
        self.after(WARM_UP, self.oven_warms)

    @xfrm.action(seconds=5)
    def turn_off_oven(self) -> None:
        self.know("lit", "oven", None)
        self.know("hot", "oven", None)

    @xfrm.action(seconds=20)
    def load_oven(self, batch: str) -> None:
        if not self.truth["hot", "oven"]:
            raise xfrm.Failure("oven-cold")
        self.know("in_oven", batch, True)
        if self.luck.chance(self.rates.draught, "draught", batch):
            self.after(200, self.flame_blows_out)

    @xfrm.action(seconds=720)
    def bake(self, batch: str) -> None:
        """Bake the batch and take it out. Only risen dough makes bread, which the robot assumes."""
        loaded = self.truth["in_oven", batch]
        self.know("in_oven", batch, None)
        if not (loaded and self.truth["hot", "oven"]):
            raise xfrm.Failure("still-raw", batch=batch)
        self.beliefs["baked", batch] = True
        if self.truth["dough", batch] == "risen":
            self.truth["baked", batch] = True
        self.after(COOL_DOWN, self.bread_cools, batch)

    # Boxing

    @xfrm.action(seconds=15)
    def fold_box(self, batch: str) -> None:
        self.know("box", batch, "open")

    @xfrm.action(seconds=45)
    def pack(self, batch: str) -> None:
        if self.truth["box", batch] != "open":
            raise xfrm.Failure("no-open-box", batch=batch)
        if not self.truth["cool", batch]:
            raise xfrm.Failure("too-warm-to-pack", batch=batch)
        self.know("packed", batch, True)

    @xfrm.action(seconds=10)
    def tape_box(self, batch: str) -> None:
        self.know("box", batch, "taped")
        self.beliefs["boxed", batch] = self.beliefs["packed", batch]
        self.truth["boxed", batch] = self.truth["packed", batch] and self.truth["baked", batch]

    @xfrm.action(seconds=5)
    def print_label(self, batch: str) -> None:
        if self.truth["torn", "ribbon"] or self.luck.chance(self.rates.torn_ribbon, "ribbon"):
            self.know("torn", "ribbon", True)
            raise xfrm.Failure("ribbon-torn")
        self.know("labelled", batch, True)

    @xfrm.action(seconds=90)
    def write_label(self, batch: str) -> None:
        self.know("labelled", batch, True)
