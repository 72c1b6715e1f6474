"""A ground-service robot powers, fuels, loads, de-ices and pushes back parked aircraft."""

from typing import ClassVar

import xfrm

STATES = ("beacon", "chocked", "powered", "fuelled", "loaded", "released", "departed")
BOWSER = 6000  # litres in the robot's full tank
PIN_LIMIT = 120  # tonnes times m/s at which the towbar's pin shears
HOLDOVER = {"type-1": 45, "type-4": 170}  # seconds for which a fluid keeps snow off a wing


class Flight(xfrm.Table, frozen=True):
    """An aircraft on its own stand, which goes by the flight's name."""

    name: str
    uplift: int = 2000  # litres ordered
    bags: int = 4
    tonnes: int = 60
    snowy: bool = False
    engines_until: float = 0  # an inbound flight has no chocks yet, and its beacon is flashing


class Setup(xfrm.Table, frozen=True):
    """The shift's aircraft, and the fuel on board the robot."""

    flights: tuple[Flight, ...] = ()
    bowser: int = BOWSER


class Rates(xfrm.Table, frozen=True):
    """What can go wrong on the apron."""

    dead_pit: xfrm.Rate | None = None  # per stand, and for good
    misseat: xfrm.Rate | None = None  # per coupling of the hose
    valve_fault: xfrm.Rate | None = None  # per aircraft, and for good
    lightning: xfrm.Rate | None = None  # per 100 s; an alert lasts for 60 s
    belt_jam: xfrm.Rate | None = None  # per bag put on the belt
    no_show: xfrm.Rate | None = None  # per bag, whose owner then is not on board
    false_latch: xfrm.Rate | None = None  # per shutting of a hold
    traffic: xfrm.Rate | None = None  # per flight; the lane is busy for 70 s from its first call
    lost_call: xfrm.Rate | None = None  # per call to the tower


class Apron(xfrm.World):
    """One robot, with a fuel tank, a belt loader, a spray boom and a towbar."""

    Setup = Setup
    Rates = Rates
    states: ClassVar = dict.fromkeys(STATES, 1)

    def begin(self) -> None:
        self.know("at", "robot", "depot")
        self.know("litres", "bowser", self.setup.bowser)
        for flight in self.setup.flights:
            self.know("owed", flight.name, flight.uplift)
            self.know("beacon" if flight.engines_until else "chocked", flight.name, True)
        self.start_clocks()

    def imagine(self) -> None:
        super().imagine()
        self.start_clocks()

    def start_clocks(self) -> None:
        for flight in self.setup.flights:
            if self.truth["beacon", flight.name]:
                self.after(flight.engines_until - self.now, self.know, "beacon", flight.name, None)
        for start in range(70, 700, 100):
            if start > self.now and self.luck.chance(self.rates.lightning, "lightning", start):
                self.after(start - self.now, self.know, "alert", "apron", True)
            if self.rates.lightning and start + 60 > self.now:
                self.after(start + 60 - self.now, self.know, "alert", "apron", None)

    def lasting(self, rate: xfrm.Rate | None, fault: str, subject: str) -> bool:
        """Draw a fault once, when it first matters."""
        if self.truth[fault, subject] is None:
            self.know(fault, subject, "yes" if self.luck.chance(rate, fault, subject) else "no")
        return bool(self.truth[fault, subject] == "yes")

    def require(self, holds: object, kind: str, subject: str) -> None:
        if not holds:
            raise xfrm.Failure(kind, subject=subject)

    def beside(self, flight: str, *states: str) -> None:
        """Fail unless the robot is on this stand, and the aircraft is in these states."""
        self.require(self.truth["at", "robot"] == flight, "wrong-stand", flight)
        for state in states:
            self.require(self.truth[state, flight], f"not-{state.replace('_', '-')}", flight)

    @xfrm.sensor
    def is_lightning(self) -> bool:
        return bool(self.beliefs["alert", "apron"])

    @xfrm.sensor
    def bowser_litres(self) -> int:
        return int(self.beliefs["litres", "bowser"])

    @xfrm.sensor
    def litres_owed(self, flight: str) -> int:
        return int(self.beliefs["owed", flight])

    @xfrm.sensor
    def flight_sheet(self, flight: str) -> Flight:
        sheets: tuple[Flight, ...] = self.setup.flights
        return next(sheet for sheet in sheets if sheet.name == flight)

    @xfrm.sensor
    def bags_for(self, flight: str) -> list[str]:
        return [f"{flight}/{n + 1}" for n in range(self.flight_sheet(flight).bags)]

    @xfrm.action(seconds=lambda self, to: 0 if self.truth["at", "robot"] == to else 20, uses="base")
    def roll_to(self, to: str) -> None:
        """Drive to a flight's stand or to the "depot". A coupled hose holds the brakes on."""
        self.require(self.truth["hose", "robot"] in (None, to), "brake-interlock", to)
        self.know("at", "robot", to)

    @xfrm.action(seconds=8, uses="arm")
    def set_chocks(self, flight: str) -> None:
        self.beside(flight)
        self.know("chocked", flight, True)

    @xfrm.action(seconds=8, uses="arm")
    def pull_chocks(self, flight: str) -> None:
        self.beside(flight)
        self.know("chocked", flight, None)

    @xfrm.action(seconds=lambda self, flight, source: 10 if source == "pit" else 70, uses="arm")
    def plug_in(self, flight: str, source: str) -> None:
        """Supply power from the stand's "pit", or from a "generator", which is slow to start."""
        self.beside(flight, "chocked")
        dead = source != "generator" and self.lasting(self.rates.dead_pit, "dead_pit", flight)
        self.require(not dead, "no-voltage", flight)
        self.know("powered", flight, True)

    @xfrm.action(seconds=50, uses="pump")
    def fill_bowser(self) -> None:
        self.beside("depot")
        self.know("litres", "bowser", BOWSER)

    @xfrm.action(seconds=5, uses="reel")
    def clip_earth(self, flight: str) -> None:
        self.beside(flight)
        self.know("earthed", flight, True)

    @xfrm.action(seconds=8, uses="reel")
    def couple_hose(self, flight: str) -> None:
        self.beside(flight, "chocked")
        self.require(not self.luck.chance(self.rates.misseat, "seat", flight), "misseated", flight)
        self.know("hose", "robot", flight)

    @xfrm.action(seconds=5, uses="reel")
    def stow_hose(self) -> None:
        self.know("hose", "robot", None)

    @xfrm.action(seconds=lambda self, flight, litres: 1 + max(0, litres) / 20, uses="pump")
    def pump_fuel(self, flight: str, litres: int) -> None:
        """Deliver up to this much of what is owed. A delivery that is cut short counts for none."""
        self.require(self.truth["hose", "robot"] == flight, "not-coupled", flight)
        shut = self.lasting(self.rates.valve_fault, "valve_fault", flight)
        self.require(not shut, "inlet-shut", flight)
        litres = max(0, min(litres, self.litres_owed(flight)))
        self.require(litres <= self.bowser_litres(), "bowser-dry", flight)
        if self.truth["alert", "apron"] or not self.truth["earthed", flight]:
            self.truth["spark_risk", flight] = True
        self.know("litres", "bowser", self.bowser_litres() - litres)
        self.know("owed", flight, self.litres_owed(flight) - litres)
        self.know("fuelled", flight, not self.litres_owed(flight) or None)

    @xfrm.action(seconds=8, uses="arm")
    def open_hold(self, flight: str) -> None:
        self.beside(flight, "chocked")
        self.know("hold_open", flight, True)

    @xfrm.action(seconds=15, uses="belt")
    def convey(self, bag: str, flight: str) -> None:
        """Send a bag up the belt, whose reader turns back those of absent passengers."""
        self.beside(flight, "hold_open")
        if self.luck.chance(self.rates.belt_jam, "jam", bag):
            self.know("jammed", "belt", True)
        self.require(not self.truth["jammed", "belt"], "belt-jammed", bag)
        self.require(not self.lasting(self.rates.no_show, "no_show", bag), "unaccompanied", bag)
        self.know("aboard", bag, flight)

    @xfrm.action(seconds=10, uses="belt")
    def reverse_belt(self) -> None:
        self.know("jammed", "belt", None)

    @xfrm.action(seconds=8, uses="arm")
    def shut_hold(self, flight: str) -> None:
        """The flight is loaded if no bag that may fly is missing, and the latch really catches."""
        self.beside(flight)
        due = [bag for bag in self.bags_for(flight) if self.truth["no_show", bag] != "yes"]
        self.know("hold_open", flight, None)
        self.know("loaded", flight, all(self.truth["aboard", bag] for bag in due) or None)
        if self.luck.chance(self.rates.false_latch, "latch", flight):
            self.truth["hold_open", flight], self.truth["loaded", flight] = True, None

    @xfrm.action(seconds=3, uses="arm")
    def tug_handle(self, flight: str) -> bool:
        """Whether the hold's door is latched."""
        self.beside(flight)
        self.beliefs["loaded", flight] = self.truth["loaded", flight]
        return not self.truth["hold_open", flight]

    @xfrm.action(seconds=4, uses="radio")
    def sign_off(self, flight: str) -> None:
        self.beside(flight, "powered", "fuelled", "loaded")
        self.know("released", flight, True)

    @xfrm.action(seconds=lambda self, flight, fluid: 25 if fluid == "type-1" else 40, uses="boom")
    def spray_wings(self, flight: str, fluid: str) -> None:
        """The thin "type-1" goes on faster, and the thick "type-4" protects for longer."""
        self.beside(flight)
        self.require(fluid in HOLDOVER, "no-such-fluid", fluid)
        self.know("clean_until", flight, self.now + HOLDOVER[fluid])

    def answer_time(self, flight: str) -> float:
        return 1500 if self.luck.chance(self.rates.lost_call, "call", flight) else 6

    @xfrm.action(seconds=answer_time, uses="radio")
    def call_tower(self, flight: str) -> None:
        """Ask for clearance to push. A lost call is found only much later."""
        if self.truth["lane_free", flight] is None:
            busy = self.luck.chance(self.rates.traffic, "traffic", flight)
            self.know("lane_free", flight, self.now + 70 * busy)
        self.require(self.now >= self.truth["lane_free", flight], "stand-by", flight)
        self.know("cleared", flight, True)

    @xfrm.action(seconds=lambda self, flight, speed: 80 / max(speed, 0.1), uses="base")
    def push_back(self, flight: str, speed: float) -> None:
        """Push at this many m/s. The crew will not leave with snow on the wings."""
        self.beside(flight, "cleared")
        self.require(not self.truth["chocked", flight], "wheels-blocked", flight)
        if speed * self.flight_sheet(flight).tonnes > PIN_LIMIT:
            self.know("sheared", "towbar", True)
        self.require(not self.truth["sheared", "towbar"], "pin-sheared", flight)
        bare = self.now > (self.truth["clean_until", flight] or 0)
        self.require(not (bare and self.flight_sheet(flight).snowy), "wings-iced", flight)
        self.know("departed", flight, True)
