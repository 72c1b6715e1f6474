"""Paths among robots, by a rapidly-exploring random tree."""

from collections.abc import Sequence
from random import Random

from .motion import CLEARANCE, capped, is_on_pitch, nearest_on
from .settings import LENGTH, ROBOT_RADIUS, WIDTH

_STEP = 0.4
_GOAL_BIAS = 0.3
_ATTEMPTS = 60


def is_clear(start: complex, end: complex, obstacles: Sequence[complex]) -> bool:
    """A robot that is too near to an obstacle already may go any way that leads no nearer."""
    for obstacle in obstacles:
        gap = abs(nearest_on(start, end, obstacle) - obstacle)
        if gap < CLEARANCE and gap < abs(start - obstacle) - 1e-9:
            return False
    return True


def path(
    start: complex, goal: complex, obstacles: Sequence[complex], random: Random
) -> list[complex]:
    """The points after the start. If the goal is not reached, they end as near to it as any did."""
    obstacles = [each for each in obstacles if abs(each - goal) > CLEARANCE]
    parents, tip = {start: start}, start
    for _ in range(_ATTEMPTS):
        if is_clear(tip, goal, obstacles):
            parents.setdefault(goal, tip)
            break
        anywhere = complex(random.uniform(0, LENGTH), random.uniform(0, WIDTH))
        aim = goal if random.random() < _GOAL_BIAS else anywhere
        near = _nearest(parents, aim)
        new = near + capped(aim - near, _STEP)
        if new not in parents and is_on_pitch(new, ROBOT_RADIUS) and is_clear(near, new, obstacles):
            parents[new], tip = near, new

    points = [_nearest(parents, goal)]
    while not is_clear(start, points[0], obstacles):  # this skips the points that can be cut off
        points.insert(0, parents[points[0]])
    return points


def _nearest(tree: dict[complex, complex], point: complex) -> complex:
    return min(tree, key=lambda node: abs(node - point))
