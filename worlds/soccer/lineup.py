"""Where the bodies stand at the start."""

import cmath
import math
from random import Random

from . import settings
from .motion import Body
from .settings import BALL, INTERCEPTOR, LENGTH, MARKER, PASSER, RECEIVER, WIDTH, Point
from .setup import Defending, Passing

_ROOM = 0.5  # around each robot that is placed at random


def _facing(ball: complex, places: dict[str, complex]) -> dict[str, Body]:
    robots = {name: Body(at, heading=cmath.phase(ball - at)) for name, at in places.items()}
    return {BALL: Body(ball), **robots}


def for_passing(given: Passing) -> dict[str, Body]:
    places: dict[str, Point] = {
        PASSER: given.passer,
        RECEIVER: given.receiver,
        MARKER: given.marker,
        INTERCEPTOR: given.interceptor,
    }
    return _facing(complex(*given.ball), {name: complex(*at) for name, at in places.items()})


def at_random(random: Random) -> dict[str, Body]:
    """The passer has the ball in the left half, and the receiver stands in the right half.
    The opponents are anywhere."""
    half, whole = LENGTH / 2, (0.0, LENGTH)
    spans = {PASSER: (0.0, half), RECEIVER: (half, LENGTH), MARKER: whole, INTERCEPTOR: whole}
    places: dict[str, complex] = {}
    for name, (left, right) in spans.items():
        while name not in places:
            x, y = random.uniform(left + _ROOM, right - _ROOM), random.uniform(_ROOM, WIDTH - _ROOM)
            if all(abs(complex(x, y) - other) > _ROOM for other in places.values()):
                places[name] = complex(x, y)
    return _facing(places[PASSER] + cmath.rect(0.1, random.uniform(0, math.tau)), places)


def for_defending(given: Defending) -> dict[str, Body]:
    first, second = settings.DEFENDERS
    places: dict[str, Point] = {
        first: given.d1,
        second: given.d2,
        settings.GOALIE: given.goalie,
        settings.ATTACKER: given.attacker,
    }
    return _facing(complex(*given.ball), {name: complex(*at) for name, at in places.items()})
