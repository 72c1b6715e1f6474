"""The ball skills of chapter 2 of Cooksey's thesis, each as one frame's command."""

import cmath
import math
from collections.abc import Sequence
from random import Random

from . import rrt
from .motion import (
    Body,
    Command,
    bearing,
    capped,
    fetching,
    is_on_dribbler,
    towards,
    turning,
    unit,
)
from .settings import FRAME, HELD, ROLLING, TOUCHING

ALIGNED = 0.04  # the angle of equation 2.1
ENTER, EXIT = 0.5, 0.5  # the margins of equation 2.2
SHARP = math.radians(40)  # alpha in Algorithm 2.2
ARRIVED = 0.1  # its least distance
STEERING = 0.25  # its gamma
TURNING_THREAT = 0.35  # how near an opponent must be to count

ORBIT = TOUCHING + 0.015  # how far from the ball a robot drives around it
DRIBBLE_SPEED, DRIBBLE_ACCELERATION = 1.0, 2.0
DRIBBLE_SPIN, CIRCLE = 4.0, 0.05  # omega and R in equation 2.5


def is_aligned(robot: Body, ball: complex, target: complex) -> bool:
    """Equation 2.1. Near enough means within the kicker's reach."""
    return is_on_dribbler(robot, ball) and abs(bearing(robot, target)) < ALIGNED


def is_threatened(robot: complex, ball: complex, opponents: Sequence[complex]) -> bool:
    """Equation 2.2."""
    theirs = min(abs(opponent - ball) for opponent in opponents)
    return abs(robot - ball) * (1 + ENTER) > theirs or theirs < EXIT


def align_non_dribbling(
    robot: Body, ball: Body, target: complex, others: Sequence[complex]
) -> Command:
    """Drive around the ball, facing it, and close in once behind it."""
    behind, outward = unit(ball.at - target), unit(robot.at - ball.at)
    left = cmath.phase(behind / outward)
    if abs(left) < 0.3:
        aim, angle = ball.at + behind * (HELD - 0.002), bearing(robot, target)
    else:
        ahead = max(-0.6, min(left, 0.6))
        aim = ball.at + outward * cmath.rect(ORBIT / math.cos(ahead / 2), ahead)
        angle = bearing(robot, ball.at)
    drift = 0 if is_on_dribbler(robot, ball.at) else ball.velocity
    return Command(towards(robot, aim, others) + drift, turning(angle))


def inward_angle(spin: float, radius: float) -> float:
    """Equation 2.5: how far to face into a circle, so that the push holds the ball on it."""
    return math.atan(spin * spin * radius / ROLLING)


def dribbling_rotate(
    robot: Body, ball: Body, target: complex, others: Sequence[complex]
) -> Command:
    """Take the ball, and push it along a small circle until the robot faces the target."""
    if not is_on_dribbler(robot, ball.at):
        return fetching(robot, ball, others)
    spin = turning(bearing(robot, target), DRIBBLE_SPIN)
    tangent = robot.heading - math.copysign(inward_angle(spin, CIRCLE), spin)
    rolling = cmath.rect(abs(spin) * CIRCLE, tangent)
    return _carrying(robot, rolling - 1j * spin * cmath.rect(HELD, robot.heading), spin)


def has_turning_threat(robot: Body, angle: float, opponents: Sequence[complex]) -> bool:
    """Whether turning by this angle would sweep the ball past an opponent."""
    return any(
        abs(opponent - robot.at) < TURNING_THREAT and 0 < bearing(robot, opponent) / angle < 1
        for opponent in opponents
    )


class DribblingMove:
    """Algorithm 2.2. It keeps to a waypoint while that is clear, since each tree is different."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self._waypoint: complex | None = None

    def __call__(
        self, robot: Body, ball: Body, target: complex, opponents: Sequence[complex], mate: complex
    ) -> Command:
        others = [*opponents, mate]
        if not is_on_dribbler(robot, ball.at):
            point = self._next_point(robot.at, ball.at, others)
            if point == ball.at:
                return fetching(robot, ball)
            return Command(towards(robot, point), turning(bearing(robot, ball.at)), True)

        point = self._next_point(robot.at, target, others)
        angle = bearing(robot, point)
        if abs(angle) > SHARP or abs(point - robot.at) < ARRIVED:
            if abs(angle) > SHARP and has_turning_threat(robot, angle, opponents):
                angle -= math.copysign(math.tau, angle)
            return _carrying(robot, 0j, turning(angle, DRIBBLE_SPIN))
        velocity = towards(robot, point, speed=DRIBBLE_SPEED)
        return _carrying(robot, velocity, turning(angle * STEERING, DRIBBLE_SPIN))

    def _next_point(self, start: complex, goal: complex, others: Sequence[complex]) -> complex:
        kept = self._waypoint
        if rrt.is_clear(start, goal, others):
            self._waypoint = None
            return goal
        if kept is None or abs(kept - start) < ARRIVED or not rrt.is_clear(start, kept, others):
            kept = rrt.path(start, goal, others, self._random)[0]
            self._waypoint = None if kept == goal else kept
        return kept


def _carrying(robot: Body, velocity: complex, spin: float) -> Command:
    """With the ball, a robot changes its velocity gently."""
    change = capped(velocity - robot.velocity, DRIBBLE_ACCELERATION * FRAME)
    return Command(robot.velocity + change, spin, True)
