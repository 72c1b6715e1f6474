"""Distributions of luck that favour rare futures, and the weights that undo the favour.

A continuous draw is handled as its *normal score*: the standard normal value of the same rank.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist

from xfrm.world.luck import HIGHEST, DrawKey, DrawRequest
from xfrm.world.rigging import Drawn, number_for

_NORMAL = NormalDist()
_SUREST = 0.95  # a tilt makes no answer likelier than this, so that loops still end


def number_at(score: float) -> float:
    """The number behind a continuous draw with this normal score."""
    return min(tail(-score), HIGHEST)


def tail(score: float) -> float:
    """The probability of a higher normal score."""
    return math.erfc(score / math.sqrt(2)) / 2


@dataclass(frozen=True, slots=True)
class Tilt:
    """A change to how draws fall. The default changes nothing."""

    spread: float = 1.0  # the standard deviation of every normal score
    odds: float = 1.0  # multiplies the odds of every chance
    floor: float = 0.0  # the least probability of either side of a chance
    shifts: Mapping[DrawKey, float] = field(default_factory=dict)  # the means of some scores
    edges: Mapping[DrawKey, float] = field(default_factory=dict)  # that some scores lie beyond
    answers: Mapping[DrawKey, int] = field(default_factory=dict)  # of some chances and choices

    def score(self, key: DrawKey, own: float) -> float:
        """The normal score of a continuous draw, given its stream's number."""
        own = max(own, 1 - HIGHEST)
        if (edge := self.edges.get(key)) is not None:
            return -_NORMAL.inv_cdf(own * tail(abs(edge))) * math.copysign(1, edge)
        return self.spread * _NORMAL.inv_cdf(own) + self.shifts.get(key, 0.0)

    def chance(self, probability: float) -> float:
        """What becomes of the probability of a chance."""
        if self.odds != 1:
            odds = probability * self.odds
            least, most = min(probability, 1 - _SUREST), max(probability, _SUREST)
            probability = min(max(odds / (1 - probability + odds), least), most)
        return min(max(probability, self.floor), 1 - self.floor)

    def __call__(self, key: DrawKey, request: DrawRequest, own: float) -> float:
        """A tilt is a `Rigging`."""
        if request.is_continuous:
            return number_at(self.score(key, own))
        if key in self.answers and self.answers[key] < (request.options or 2):
            return number_for(request, self.answers[key])
        if request.options:
            return own
        return number_for(request, own < self.chance(request.probability))


class Path:
    """How the draws of one future fell. `scores` has those of the continuous ones."""

    def __init__(self, draws: Sequence[Drawn], scores: Mapping[DrawKey, float]) -> None:
        self.scores = scores
        self.discrete = {each.key: each for each in draws if not each.request.is_continuous}
        self._squares = math.fsum(score * score for score in scores.values())
        chances = (each for each in self.discrete.values() if not each.request.options)
        self._chances = Counter((each.request.probability, each.answer) for each in chances)

    def favour(self, tilt: Tilt) -> float:
        """How many times likelier it is under the tilt than in truth."""
        log = 0.0
        if tilt.spread != 1:
            log += self._squares * (1 - tilt.spread**-2) / 2
            log -= len(self.scores) * math.log(tilt.spread)
        if tilt.odds != 1 or tilt.floor:
            for (true, struck), times in self._chances.items():
                tilted = tilt.chance(true)
                log += times * math.log(tilted / true if struck else (1 - tilted) / (1 - true))
        for key, shift in tilt.shifts.items():
            if key in self.scores:
                log += shift * (self.scores[key] - shift / 2)
        for key, edge in tilt.edges.items():
            if key in self.scores:
                if self.scores[key] * math.copysign(1, edge) < abs(edge):
                    return 0.0
                log -= math.log(tail(abs(edge)))
        for key, answer in tilt.answers.items():
            drawn = self.discrete.get(key)
            if drawn is not None and answer < (drawn.request.options or 2):
                if drawn.answer != answer:
                    return 0.0
                log -= math.log(drawn.probability)
        return math.exp(min(log, 600.0))

    def lies_beyond(self, tilt: Tilt) -> bool:
        """Whether it has the tilt's answers, and scores as far out as its shifts."""
        reach = sum(shift * self.scores.get(key, 0.0) for key, shift in tilt.shifts.items())
        return reach >= 0.95 * sum(shift * shift for shift in tilt.shifts.values()) and all(
            key in self.discrete and self.discrete[key].answer == answer
            for key, answer in tilt.answers.items()
        )
