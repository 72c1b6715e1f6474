"""Doors, which open and close by themselves and are seen only in passing."""

import math
from typing import Any

from xfrm import Symbol, World, sensor

from .settings import STALE, Point, probability
from .setup import Setup

ROBOT = "robot"
OPEN, CLOSED = Symbol("open"), Symbol("closed")


class Doors(World):
    """The robot takes a door for open until it sees otherwise, and can always leave a room."""

    setup: Setup

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.floor = self.setup.floor
        self.epoch = 0  # happenings of an earlier one are void

    def later(self, seconds: float, method: Any, *arguments: Any) -> None:
        if seconds < math.inf:
            self.after(max(seconds, 0), self.unless_void, self.epoch, method.__name__, arguments)

    def unless_void(self, epoch: int, method: str, arguments: tuple[Any, ...]) -> None:
        if epoch == self.epoch:
            getattr(self, method)(*arguments)

    def until(self, rate: float, *purpose: object) -> float:
        """The time or the distance until something that happens at this rate."""
        return -math.log1p(-self.luck.uniform(*purpose)) / rate if rate else math.inf

    def whereabouts(self) -> tuple[Point, str]:
        """The robot's position at this very moment, and its region."""
        raise NotImplementedError

    def alert(self) -> None:
        """There is something for the plan's adaptors to see to."""
        self.beliefs["_news", ROBOT] = True

    def start_doors(self) -> None:
        for closure in self.setup.doors:
            for time, state in ((closure.closes, CLOSED), (closure.opens, OPEN)):
                if time == 0 == self.now:
                    self.truth["door", closure.room] = state
                elif time is not None and time > self.now:
                    self.later(time - self.now, self.swing, closure.room, state)
        scripted = {closure.room for closure in self.setup.doors}
        for room in self.floor.with_doors:
            if room not in scripted:
                self._await_swing(room)
            if self.beliefs["door", room] == CLOSED:
                self.later(STALE, self.doubt, room)

    def imagine_doors(self) -> None:
        """A door that is out of sight has been opening and closing since it was last seen."""
        closing, opening = (
            probability(rate) / 60 for rate in (self.rates.close, self.rates.reopen)
        )
        for room in self.floor.with_doors:
            closed = float(self.beliefs["door", room] != OPEN)
            if closing or opening:
                age = self.now - (self.beliefs["_seen", room] or 0.0)
                usual = closing / (closing + opening)
                closed = usual + (closed - usual) * math.exp(-(closing + opening) * age)
            self.truth["door", room] = CLOSED if self.luck.chance(closed, "shut", room) else OPEN

    def swing(self, room: str, state: Symbol) -> None:
        if self.truth["door", room] != state:
            self.truth["door", room] = state
            self.happen("door-closed" if state == CLOSED else "door-opened", room)
            self.look_around()

    def swing_by_chance(self, room: str) -> None:
        self.swing(room, OPEN if self.truth["door", room] == CLOSED else CLOSED)
        self._await_swing(room)

    def _await_swing(self, room: str) -> None:
        rate = self.rates.reopen if self.truth["door", room] == CLOSED else self.rates.close
        self.later(self.until(probability(rate) / 60, "door", room), self.swing_by_chance, room)

    def look_around(self) -> None:
        for room in self.floor.seen_from(*self.whereabouts()):
            self.see_door(room)

    def see_door(self, room: str) -> None:
        state, self.beliefs["_seen", room] = self.truth["door", room], self.now
        if self.beliefs["door", room] != state:
            self.beliefs["door", room] = state
            self.observe("saw-closed" if state == CLOSED else "saw-open", room)
            if state == CLOSED:
                self.later(STALE, self.doubt, room)
                self.beliefs["_doubt", room] = self.now + STALE

    def doubt(self, room: str) -> None:
        """A door that was seen closed a while ago is worth another try."""
        due = self.beliefs["_doubt", room] or 0
        if self.beliefs["door", room] != CLOSED or self.now + 1e-6 < due:
            return
        if room in self.floor.seen_from(*self.whereabouts()):
            self.later(STALE, self.doubt, room)
        else:
            self.beliefs["door", room] = None
        self.alert()

    @sensor
    def is_open(self, room: str) -> bool:
        """Whether the room's door was open when the robot last saw it, or it has none."""
        room = self.floor.room_behind(room)
        return room not in self.floor.with_doors or bool(self.beliefs["door", room] == OPEN)

    @sensor
    def is_closed(self, room: str) -> bool:
        """Whether the robot is outside a room whose door it has lately seen closed."""
        room = self.floor.room_behind(room)
        if self.beliefs["door", room] != CLOSED:
            return False
        region = self.beliefs["region", ROBOT]
        return room not in (region, self.floor.doors.get(region))
