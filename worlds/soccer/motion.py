"""Kinematics that all players share. Points and vectors are complex numbers."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

from . import settings
from .settings import ACCELERATION, MAX_SPEED, ROLLING, Point

CLEARANCE = 2 * settings.ROBOT_RADIUS + 0.02  # between the centres of robots that pass each other
_BRAKING = 0.9  # the share of its acceleration that a robot counts on
_GAIN = 25.0  # close to the aim, speed is this times the distance


class Body(NamedTuple):
    at: complex
    velocity: complex = 0j
    heading: float = 0.0
    spin: float = 0.0

    def local(self, point: complex) -> complex:
        """The point as this robot sees it: ahead is real, and to its left imaginary."""
        return (point - self.at) * cmath.rect(1, -self.heading)

    def later(self, seconds: float) -> "Body":
        return Body(self.at + self.velocity * seconds, self.velocity, self.heading, self.spin)


class Command(NamedTuple):
    velocity: complex = 0j
    spin: float = 0.0
    dribbling: bool = False


def pair(point: complex) -> Point:
    """To the millimetre, for facts and plans."""
    return round(point.real, 3) + 0.0, round(point.imag, 3) + 0.0


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1 + 0j


def capped(vector: complex, most: float) -> complex:
    length = abs(vector)
    return vector if length <= most else vector * (most / length)


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def bearing(robot: Body, point: complex) -> float:
    """How far the robot must turn to face the point."""
    return wrapped(cmath.phase(point - robot.at) - robot.heading)


def nearest_on(start: complex, end: complex, point: complex) -> complex:
    """The point of a segment that is nearest to another."""
    if start == end:
        return start
    share = ((point - start) / (end - start)).real
    return start if share <= 0 else end if share >= 1 else start + (end - start) * share


def is_on_dribbler(robot: Body, ball: complex) -> bool:
    if abs(ball - robot.at) > 2 * settings.HELD:
        return False
    seen = robot.local(ball)
    return (
        0 < seen.real <= settings.HELD + settings.DRIBBLER_DEPTH
        and abs(seen.imag) <= settings.DRIBBLER_WIDTH / 2
    )


def _braking(distance: float, acceleration: float) -> float:
    """The speed from which to stop in this distance, eased so that frames do not overshoot."""
    ease = _BRAKING * acceleration / _GAIN
    return math.sqrt(2 * _BRAKING * acceleration * distance + ease * ease) - ease


def towards(
    robot: Body, aim: complex, obstacles: Iterable[complex] = (), speed: float = MAX_SPEED
) -> complex:
    """The velocity with which to stop at the aim, passing the first obstacle on a tangent."""
    way = aim - robot.at
    distance = abs(way)
    for obstacle in obstacles:
        offset = obstacle - robot.at
        if abs(offset) < distance:
            seen = offset * way.conjugate() / distance
            if seen.real > 0 and abs(seen.imag) < CLEARANCE:
                aside = math.asin(min(CLEARANCE / abs(offset), 1))
                way = offset * cmath.rect(1, -math.copysign(aside, seen.imag))
                break
    return unit(way) * min(speed, _braking(distance, ACCELERATION))


def turning(angle: float, rate: float = settings.MAX_SPIN) -> float:
    """The spin with which to stop after turning by this angle."""
    return math.copysign(min(rate, _braking(abs(angle), settings.SPIN_ACCELERATION)), angle)


def travel_time(robot: Body, aim: complex, within: float = 0.0) -> float:
    """About how long the robot needs to come to rest so near to the aim."""
    way = aim - robot.at
    velocity = robot.velocity / unit(way)
    distance, speed = max(abs(way) - within, 0.0), velocity.real
    overshoot = speed * speed / (2 * ACCELERATION) - distance
    if speed > 0 and overshoot > 0:
        seconds = speed / ACCELERATION + 2 * math.sqrt(overshoot / ACCELERATION)
    else:
        peak = math.sqrt(ACCELERATION * distance + speed * speed / 2)
        seconds = (2 * peak - speed) / ACCELERATION
        if peak > MAX_SPEED:
            seconds += (peak - MAX_SPEED) ** 2 / (ACCELERATION * MAX_SPEED)
    return math.hypot(seconds, velocity.imag / ACCELERATION)


def rolling_time(speed: float, distance: float) -> float:
    """How long a ball takes over a distance. It is infinite if the ball stops short."""
    left = speed * speed - 2 * ROLLING * distance
    return (speed - math.sqrt(left)) / ROLLING if left >= 0 else math.inf


def meeting_point(robot: Body, ball: Body) -> complex:
    """Where to stand in a rolling ball's way: the nearest place that can be reached in time,
    or else the one that is missed by least."""
    speed, direction = abs(ball.velocity), unit(ball.velocity)
    farthest = speed * speed / (2 * ROLLING)
    resting = robot.at + robot.velocity * abs(robot.velocity) / (2 * ACCELERATION)
    abreast = max(((resting - ball.at) / direction).real, 0.0)
    best, least = ball.at + direction * min(abreast, farthest), math.inf
    for further in (0.0, 0.3, 0.6, 1.0, 1.5, 2.2):
        distance = min(abreast + further, farthest)
        point = ball.at + direction * distance
        if not is_on_pitch(point):
            break
        late = travel_time(robot, point, settings.DRIBBLER_WIDTH) - rolling_time(speed, distance)
        if late <= 0 or distance < 0.5:
            return point
        if late < least:
            best, least = point, late
    return best


def fetching(robot: Body, ball: Body, obstacles: Iterable[complex] = ()) -> Command:
    """Drive straight at a slow ball, and take it on the dribbler."""
    offset, angle = ball.at - robot.at, bearing(robot, ball.at)
    gap = settings.HELD - 0.01 if abs(angle) < 0.35 else settings.TOUCHING + 0.02
    velocity = towards(robot, ball.at - unit(offset) * gap, obstacles)
    carried = is_on_dribbler(robot, ball.at)  # to follow it then would be to chase oneself
    return Command(velocity if carried else velocity + ball.velocity, turning(angle), True)


def catching(robot: Body, ball: Body, obstacles: Iterable[complex] = ()) -> Command:
    """Get the ball, by standing in its way if it is fast."""
    if abs(ball.velocity) < settings.KICKED_SPEED:
        return fetching(robot, ball, obstacles)
    facing = wrapped(cmath.phase(-ball.velocity) - robot.heading)
    direction = unit(ball.velocity)
    across, own = ((ball.at - robot.at) / direction).imag, robot.velocity / direction
    closing = math.copysign(_braking(abs(across), ACCELERATION), across)
    if abs(across) > settings.ROBOT_RADIUS and own.imag / closing < 0.9:
        velocity = towards(robot, meeting_point(robot, ball), obstacles)
    else:  # stopping on the ball's line comes first, and stopping along it gets what is left
        most = ACCELERATION * settings.FRAME
        spare = math.sqrt(max(most**2 - (closing - own.imag) ** 2, 0.0))
        velocity = complex(own.real - max(-spare, min(own.real, spare)), closing) * direction
    return Command(velocity, turning(facing), True)


def is_on_pitch(point: complex, margin: float = 0.0) -> bool:
    return (
        margin <= point.real <= settings.LENGTH - margin
        and margin <= point.imag <= settings.WIDTH - margin
    )
