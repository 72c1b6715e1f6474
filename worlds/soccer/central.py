"""The central planner: where to pass to, and how likely that is to work."""

import math
from collections.abc import Mapping
from random import Random

from . import settings
from .motion import Body, bearing, rolling_time, travel_time, unit
from .settings import BALL, INTERCEPTOR, MARKER, PASSER, RECEIVER, TOUCHING, Box

ARRIVAL_SPEED = 3.0  # a faster ball rebounds from the receiver's dribbler
SHORTEST = 0.7  # of passes
MARGIN = 0.3  # from a pass location to the lines
DOUBT = 0.15  # seconds by which a race for the ball may be misjudged
LOYALTY = 1.2  # how much better a new location must be, since the passer has to turn anew
TURNING = 0.3  # what a location loses for each radian that the passer must turn


def pass_speed(distance: float) -> float:
    return math.sqrt(ARRIVAL_SPEED**2 + 2 * settings.ROLLING * distance)


def _odds(lead: float) -> float:
    """A logistic curve that never quite reaches 0, so that hopeless passes still have an order."""
    return 1 / (1 + math.exp(min(-lead, 100.0)))


def estimate(bodies: Mapping[str, Body], location: complex) -> float:
    """The chance of a pass that is kicked now: the receiver is there in time, and no opponent
    stands in the way or gets there first."""
    ball = bodies[BALL].at
    length, direction = abs(location - ball), unit(location - ball)
    speed = pass_speed(length)
    lead = rolling_time(speed, length) - travel_time(bodies[RECEIVER], location)
    chance = _odds(lead / DOUBT)
    for name in (MARKER, INTERCEPTOR):
        opponent = bodies[name]
        seen = (opponent.at - ball) / direction
        if seen.real <= 0:
            continue
        abreast = min(seen.real, length)
        passing = (opponent.later(rolling_time(speed, abreast)).at - ball) / direction
        if seen.real < length:
            spread = 0.01 + settings.KICK_ANGLE_NOISE * abreast
            chance *= _odds((abs(passing.imag) - TOUCHING) / spread)
        if name == INTERCEPTOR:
            reaction = settings.LATENCY + settings.KICKED_DISTANCE / speed
            late = min(
                travel_time(opponent, ball + direction * along, TOUCHING)
                - rolling_time(speed, along)
                for along in (abreast, (abreast + length) / 2, length)
            )
            chance *= _odds((late + reaction) / DOUBT)
    return chance


def best_location(
    bodies: Mapping[str, Body], zone: Box, present: complex | None, random: Random, samples: int
) -> complex:
    """The best of the present location and some samples, half of them near the best so far."""
    best = _within(zone, present if present is not None else bodies[RECEIVER].at)
    most = _worth(bodies, best) * LOYALTY
    for number in range(samples):
        if number % 2:
            point = best + complex(random.gauss(0, 0.3), random.gauss(0, 0.3))
        else:
            point = complex(random.uniform(zone[0], zone[2]), random.uniform(zone[1], zone[3]))
        point = _within(zone, point)
        if (worth := _worth(bodies, point)) > most:
            best, most = point, worth
    return best


def _worth(bodies: Mapping[str, Body], location: complex) -> float:
    if abs(location - bodies[BALL].at) < SHORTEST:
        return 0.0
    return estimate(bodies, location) * math.exp(-TURNING * abs(bearing(bodies[PASSER], location)))


def _within(zone: Box, point: complex) -> complex:
    """The zone counts for more than the margin."""
    x = max(MARGIN, min(point.real, settings.LENGTH - MARGIN))
    y = max(MARGIN, min(point.imag, settings.WIDTH - MARGIN))
    return complex(max(zone[0], min(x, zone[2])), max(zone[1], min(y, zone[3])))
