"""What the plans of passing with marking can do and ask."""

import cmath
from collections.abc import Sequence

import xfrm
from xfrm import action, sensor

from . import central
from .attempt import Attempt
from .motion import is_on_dribbler
from .play import PLAY
from .settings import BALL, INTERCEPTOR, LENGTH, MARKER, PASSER, RECEIVER, WIDTH, Box
from .setup import check_zone

_SAMPLES = 20  # with which the central planner looks at a new zone


class Passing(Attempt):
    """A skill takes no time to start, and runs until the robot starts another."""

    def _start(self, robot: str, skill: str) -> None:
        self.beliefs["skill", self.player("passing", robot)] = xfrm.Symbol(skill)

    @action(seconds=0)
    def kick(self) -> None:
        """Kick straight ahead, as hard as the pass location needs, and then stand."""
        self._start(PASSER, "kick")
        ball = self.pitch.bodies[BALL].at
        if self.is_under_way() or not is_on_dribbler(self.pitch.bodies[PASSER], ball):
            raise xfrm.Failure("no-ball")
        speed = central.pass_speed(abs(self.location - ball))
        if self.luck.chance(self.rates.miskick, "miskick"):
            self.happen("miskick", PASSER)
            speed /= 2
        self.pitch.kick(PASSER, speed)
        self.tally("kicks")
        self.beliefs["kicked", BALL] = True
        self.beliefs["course", BALL] = round(cmath.phase(self.pitch.bodies[BALL].velocity), 3)
        self.assess()
        self.publish(logged=True)

    @action(seconds=0)
    def align_non_dribbling(self) -> None:
        self._start(PASSER, "align-non-dribbling")

    @action(seconds=0)
    def dribbling_rotate(self) -> None:
        self._start(PASSER, "dribbling-rotate")

    @action(seconds=0)
    def dribbling_move(self) -> None:
        self._start(PASSER, "dribbling-move")

    @action(seconds=0)
    def pass_ahead(self) -> None:
        """Go to the pass location, so as to get there with the ball."""
        self._start(RECEIVER, "pass-ahead")

    @action(seconds=0)
    def receive(self) -> None:
        self._start(RECEIVER, "receive")

    @action(seconds=0)
    def take_zone(self, zone: Sequence[float]) -> None:
        """From now on, the central planner looks for pass locations here."""
        self.player("passing", RECEIVER)
        if not isinstance(zone, list | tuple) or len(zone) != 4:
            raise ValueError("a zone is [left bottom right top]")
        left, bottom, right, top = zone
        check_zone((left, bottom, right, top))
        self.beliefs["zone", RECEIVER] = (left, bottom, right, top)
        if not self.is_under_way():
            self.choose_location(_SAMPLES)
            self.assess()

    def _told(self, predicate: str, subject: str) -> object:
        self.require("passing")
        return self.beliefs[predicate, subject]

    @sensor
    def pass_estimate(self) -> float:
        """The central planner's chance for a pass to its location."""
        self.require("passing")
        return float(self.beliefs["_estimate", PLAY] or 0.0)

    @sensor
    def is_aligned(self) -> bool:
        return bool(self._told("_aligned", PASSER))

    @sensor
    def is_threatened(self) -> bool:
        return not self._told("pass-condition", "unthreatened")

    @sensor
    def is_under_way(self) -> bool:
        """Whether the ball is on the course that a kick gave it."""
        return self._told("course", BALL) is not None

    @sensor
    def is_coming(self) -> bool:
        """Whether the ball is the receiver's to get: fast, or nearer to it than to the passer."""
        return bool(self._told("_coming", BALL))

    @sensor
    def zone_ahead(self, length: float, width: float) -> Box:
        """The part of the pitch that starts at the passer, on the receiver's side of it."""
        self.require("passing")
        if not (length >= 0.1 and width >= 0.1):
            raise ValueError("a zone's length and width must be 0.1 m or more")
        bodies = self.believed_bodies()
        passer = bodies[PASSER].at
        left = passer.real if bodies[RECEIVER].at.real >= passer.real else passer.real - length
        left, middle = max(0.0, min(left, LENGTH - length)), max(0.0, min(passer.imag, WIDTH))
        bottom, top = max(middle - width / 2, 0.0), min(middle + width / 2, WIDTH)
        return round(left, 2), round(bottom, 2), round(min(left + length, LENGTH), 2), round(top, 2)

    @sensor
    def situation(self) -> list[float]:
        """The 20 inputs of section 8.3: the passer's place and velocity, and then in its frame
        those of the ball, the receiver, the marker and the interceptor."""
        self.require("passing")
        bodies = self.believed_bodies()
        passer = bodies[PASSER]
        turn, vectors = cmath.rect(1, -passer.heading), [passer.at, passer.velocity]
        for name in (BALL, RECEIVER, MARKER, INTERCEPTOR):
            body = bodies[name]
            vectors += [passer.local(body.at), (body.velocity - passer.velocity) * turn]
        return [part for vector in vectors for part in (vector.real, vector.imag)]
