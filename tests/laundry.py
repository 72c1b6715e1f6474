"""A laundry that brings no Prolog, with an opening for each general rule that the pottery lacks."""

from pottery import Pottery

WORLD = """
from typing import Literal

import xfrm


class Rates(xfrm.Table, frozen=True):
    silk: xfrm.Rate | None = None
    rain: xfrm.Rate | None = None
    no_soap: xfrm.Rate | None = None
    unheard: xfrm.Rate | None = None
    no_receipt: xfrm.Rate | None = None
    crease: xfrm.Rate | None = None
    gale: xfrm.Rate | None = None
    blunt: xfrm.Rate | None = None


class Laundry(xfrm.World):
    Rates = Rates
    states = {name: 1 for name in "washed dried soaped smooth paid weighed aired".split()}

    def account(self):
        return -(self.truth["fines", "all"] or 0), 0, 0

    def fine(self, amount):
        self.truth["fines", "all"] = (self.truth["fines", "all"] or 0) + amount

    def once(self, name, subject):
        if self.truth[name, subject] is None:
            self.truth[name, subject] = self.luck.chance(getattr(self.rates, name), name, subject)
        return self.truth[name, subject]

    @xfrm.sensor
    def is_silk(self, item):
        return bool(self.beliefs["silk", item])

    @xfrm.action(seconds=1)
    def unpack(self, item: str):
        self.beliefs["silk", item] = self.once("silk", item)

    @xfrm.action(seconds=lambda self, item, heat="hot": 10 if heat == "hot" else 200)
    def wash(self, item: str, heat: Literal["hot", "cool"] = "hot"):
        if self.truth["silk", item] and heat == "hot":
            self.fine(300)
        self.know("washed", item, True)

    @xfrm.action(seconds=lambda self, item, line="garden": 10 if line == "garden" else 200)
    def dry(self, item: str, line: Literal["garden", "attic"] = "garden"):
        if line == "garden" and self.once("rain", "garden"):
            raise xfrm.Failure("raining")
        self.know("dried", item, True)

    @xfrm.action(seconds=5)
    def walk_to(self, shelf: Literal["north", "south"]):
        self.know("at", "robot", shelf)

    @xfrm.action(seconds=2)
    def soap(self, item: str, shelf: Literal["north", "south"]):
        if self.truth["at", "robot"] != shelf:
            raise xfrm.Failure("out-of-reach")
        if shelf == "north" and self.once("no_soap", shelf):
            raise xfrm.Failure("shelf-empty")
        self.know("soaped", item, True)

    @xfrm.action(seconds=5)
    def mangle(self, item: str):
        self.fine(60)
        self.know("smooth", item, True)

    @xfrm.action(seconds=5)
    def iron(self, item: str):
        self.beliefs["smooth", item] = True
        if not self.once("crease", item):
            self.truth["smooth", item] = True

    @xfrm.action(seconds=1)
    def hold_up(self, item: str):
        self.beliefs["smooth", item] = self.truth["smooth", item]

    @xfrm.action(seconds=60)
    def steam(self, item: str):
        self.know("smooth", item, True)

    @xfrm.sensor
    def is_answered(self):
        return bool(self.beliefs["answered", "door"])

    @xfrm.action(seconds=1)
    def ring(self):
        if not self.luck.chance(self.rates.unheard, "unheard"):
            self.after(10, self.know, "answered", "door", True)

    @xfrm.sensor
    def is_settled(self, bill):
        return bool(self.beliefs["paid", bill])

    @xfrm.action(seconds=1)
    def pay(self, bill: str):
        self.fine(150 * bool(self.truth["paid", bill]))
        self.know("paid", bill, True)
        if self.luck.chance(self.rates.no_receipt, "receipt"):
            raise xfrm.Failure("no-receipt")

    @xfrm.sensor
    def is_zeroed(self):
        return bool(self.beliefs["zeroed", "scales"])

    @xfrm.action(seconds=100)
    def zero_scales(self):
        self.know("zeroed", "scales", True)

    @xfrm.action(seconds=5)
    def weigh(self, item: str):
        if not self.truth["zeroed", "scales"]:
            raise xfrm.Failure("not-zeroed")
        self.know("weighed", item, True)

    @xfrm.sensor
    def is_windy(self):
        return bool(self.beliefs["windy", "yard"])

    @xfrm.action(seconds=1)
    def look_out(self):
        if self.luck.chance(self.rates.gale, "gale"):
            self.after(20, self.know, "windy", "yard", True)
            self.after(25, self.gust)
            self.after(50, self.know, "windy", "yard", None)

    def gust(self):
        if self.truth["windy", "yard"] and self.truth["spread", "sheet"]:
            self.fine(300)

    @xfrm.action(seconds=1)
    def spread(self):
        self.know("spread", "sheet", True)

    @xfrm.action(seconds=1)
    def gather(self):
        self.know("spread", "sheet", None)

    @xfrm.action(seconds=60)
    def air(self, item: str):
        if not self.truth["spread", "sheet"]:
            raise xfrm.Failure("not-spread")
        self.know("aired", item, True)

    @xfrm.action(seconds=1)
    def check_guard(self):
        if self.luck.chance(self.rates.blunt, "blunt"):
            raise xfrm.Failure("guard-open")
"""


class Laundry(Pottery):
    """Makes missions in one copy of the world."""

    name, world, library = "laundry", WORLD, ""
