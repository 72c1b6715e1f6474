"""Choosing the numbers in a rule's output."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from xfrm.plan.holes import Hole, roundness

ALIKE = 0.02  # of the larger of two gains: a smaller difference is none
_COARSE = 7  # values that are tried across a hole's whole range

Values = Mapping[Hole, float]


def tuned(holes: Sequence[Hole], values: Values, gain: Callable[[Values], float]) -> list[Values]:
    """The best values for the holes, and after them some that come close.

    One hole is tuned at a time: across its range, and then by climbing from the best value.
    """
    rivals: list[Values] = []
    for hole in holes:
        chosen, *others = _ranked(hole, values.get(hole, hole.first), _along(hole, values, gain))
        rivals = [{**each, hole: chosen} for each in rivals]
        rivals += [{**values, hole: other} for other in others]
        values = {**values, hole: chosen}
    return [values, *rivals]


def _along(hole: Hole, values: Values, gain: Callable[[Values], float]) -> Callable[[float], float]:
    return cache(lambda value: gain({**values, hole: value}))


def _ranked(hole: Hole, current: float, gain: Callable[[float], float]) -> list[float]:
    values = hole.values
    tried = {value: gain(value) for value in [current, *hole.coarse_to_fine()[:_COARSE]]}
    while True:
        place = values.index(max(tried, key=gain))
        new = [each for each in values[max(place - 2, 0) : place + 3] if each not in tried]
        if not new:
            break
        tried |= {value: gain(value) for value in new}

    best = max(tried.values())
    alike = [value for value in values if tried.get(value, -1e300) >= best - ALIKE * abs(best)]
    if hole.first in alike or not alike:
        return [hole.first if alike else current]

    # A value with good ones on both sides of it leaves a margin for the model's errors.
    chosen = min(alike[1:-1] or alike, key=lambda value: (roundness(value), -tried[value]))
    place = values.index(chosen)
    return [chosen, *(each for each in values[max(place - 1, 0) : place + 2] if each != chosen)]
