"""The likeliest way for a failure to come about, which reliability theory calls a design point.

All that a future tells is whether it fails, so the edge of the failure is found by bisection.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from xfrm.projection.minimising import minimal
from xfrm.projection.tilts import Path, Tilt, number_at, tail
from xfrm.world.luck import DrawKey
from xfrm.world.rigging import LIKELIEST, Fortune

Scores = dict[DrawKey, float]

_HALVINGS = 10
_NUDGE = 1.0  # of one normal score, to see how far that moves the edge
_NEAR = 0.01  # of the way to the edge


class Design(NamedTuple):
    """One way of failing: tilts toward it, and roughly its probability."""

    tilts: tuple[Tilt, ...]  # the first has the design point as its shifts
    probability: float


def design_point(path: Path, fails: Callable[[Fortune], bool]) -> Design:
    """The way of failing that a path is a case of."""
    unusual = {
        key: drawn.number
        for key, drawn in path.discrete.items()
        if drawn.answer != (drawn.request.probability > 0.5)
    }
    numbers = unusual | {key: number_at(score) for key, score in path.scores.items()}
    keys = minimal(list(numbers), lambda some: fails(_with({k: numbers[k] for k in some})))

    forced = {key: unusual[key] for key in keys if key in unusual}
    answers = {key: int(path.discrete[key].answer) for key in forced}
    probability = math.prod(path.discrete[key].probability for key in forced)
    scores = {key: path.scores[key] for key in keys if key not in unusual}
    if not scores:
        return Design((Tilt(answers=answers),), probability)

    edge = _LimitSurface(lambda at: fails(_with(forced | {k: number_at(z) for k, z in at.items()})))
    corner = edge.corner(scores)
    if (nearest := edge.nearest(corner, list(path.scores))) is not corner:
        tilt = Tilt(shifts=nearest, answers=answers)
        return Design((tilt,), probability * tail(_length(nearest)))
    beyond = Tilt(edges=_scaled(corner, 1 - _NEAR), answers=answers)
    probability *= math.prod(tail(abs(score)) for score in corner.values())
    return Design((Tilt(shifts=corner, answers=answers), beyond), probability)


class _LimitSurface:
    """The surface between the normal scores that fail and those that do not."""

    def __init__(self, fails: Callable[[Scores], bool]) -> None:
        self._fails = fails

    def corner(self, start: Scores) -> Scores:
        """The failing scores, each in turn brought as near to 0 as it can be."""
        best = start
        for key in start:
            others = {other: score for other, score in best.items() if other != key}
            best = others | _scaled({key: best[key]}, self._crossing({key: best[key]}, others))
        return best

    def nearest(self, start: Scores, keys: list[DrawKey]) -> Scores:
        """A failing point that is nearer to the origin, or else `start` itself.

        Where a sum must be high, the nearest lies along the surface's normal, and may involve
        scores that `start` leaves at 0.
        """
        best = start
        for _ in range(3):
            normal = self._normal(best, keys)
            if not (length := _length(normal)):
                break
            ray = _scaled(normal, _length(best) / length)
            if not self._fails(_scaled(ray, 1 - 3 * _NEAR)):
                break
            best = _scaled(ray, self._crossing(ray, {}))
        return best

    def _crossing(self, ray: Scores, offset: Scores, furthest: float = 1.0) -> float:
        """The least multiple of the ray that fails, when it is added to the offset."""
        low, high = 0.0, furthest
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            fails = self._fails(_sum(_scaled(ray, middle), offset))
            low, high = (low, middle) if fails else (middle, high)
        return high

    def _normal(self, point: Scores, keys: list[DrawKey]) -> Scores:
        """By how much each score moves the edge. Those that do not are ruled out in groups."""
        nudges = {key: math.copysign(_NUDGE, point.get(key, 1.0)) for key in keys}
        inside, outside = _scaled(point, 1 + _NEAR), _scaled(point, 1 - _NEAR)
        if self._fails(_sum(outside, nudges)) == self._fails(_sum(inside, nudges)):
            if len(keys) == 1:
                return {keys[0]: (1 - self._crossing(point, nudges, 2.0)) / nudges[keys[0]]}
            half = len(keys) // 2
            return self._normal(point, keys[:half]) | self._normal(point, keys[half:])
        return {}


def _with(numbers: Mapping[DrawKey, float]) -> Fortune:
    return LIKELIEST.forcing(numbers)


def _scaled(scores: Scores, factor: float) -> Scores:
    return {key: factor * score for key, score in scores.items()}


def _sum(one: Scores, other: Scores) -> Scores:
    return {key: one.get(key, 0.0) + other.get(key, 0.0) for key in one | other}


def _length(scores: Scores) -> float:
    return math.hypot(*scores.values())
