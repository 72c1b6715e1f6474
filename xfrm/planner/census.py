"""Estimates from futures that are partly enumerated and partly sampled by importance."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from xfrm.planner.risks import Kinds
from xfrm.planner.screening import Screen
from xfrm.projection.enumeration import Enumeration
from xfrm.projection.importance import NEGLIGIBLE, ImportanceSampler, Weighted
from xfrm.projection.projector import FailureKind, Future
from xfrm.projection.statistics import Estimate

_Z = 3.29  # standard errors, for intervals at 99.9%
_PRECISION = 0.1  # sampling stops once each interval is this close to its probability
_BATCH, _FEWEST = 500, 3000
_ENOUGH = 30  # effective samples, below which a normal interval is not to be trusted


class Counted(NamedTuple):
    """A future, what it counts for, and the means of those that it stands for."""

    future: Future
    weight: float
    utility: float
    duration: float


@dataclass(slots=True)
class _Sums:
    """Of the weights of some sampled futures."""

    weights: float = 0.0
    squares: float = 0.0


class Census:
    """The enumerated futures, and a weighted sample of the rest."""

    def __init__(self, listed: Enumeration, screen: Screen) -> None:
        self._unexplored, self._screen = listed.unexplored, screen
        self._listed = [
            Counted(e.future, e.probability, e.utility, e.duration) for e in listed.endings
        ]
        self._sampled: list[Counted] = []
        self._known: dict[Kinds, float] = defaultdict(float)
        self._sums: dict[Kinds, _Sums] = defaultdict(_Sums)
        self.drawn = self.plain = 0
        for part in self._listed:
            self._known[screen(part.future)] += part.weight

    @property
    def parts(self) -> list[Counted]:
        """The enumerated ones first. A future's number is its index here."""
        return self._listed + self._sampled

    def add(self, sampler: ImportanceSampler, is_spent: Callable[[], bool]) -> list[Weighted]:
        """Sample another batch, and give it."""
        before = sampler.drawn
        for each in (batch := list(sampler.futures(_BATCH, is_spent))):
            score, sums = each.future.score, self._sums[each.failures]
            self._sampled.append(Counted(each.future, each.weight, score.utility, score.duration))
            sums.weights += each.weight
            sums.squares += each.weight**2
        self.drawn += sampler.drawn - before
        self.plain = int(self.drawn * sampler.plain_share)
        return batch

    def cases(self) -> dict[FailureKind, list[tuple[int, float]]]:
        """The heaviest first. A kind that only futures of no weight have shown is left out."""
        cases: dict[FailureKind, list[tuple[int, float]]] = defaultdict(list)
        for number, part in enumerate(self.parts):
            weight = part.weight if number < len(self._listed) else part.weight / self.drawn
            for kind in self._screen(part.future):
                cases[kind].append((number, weight))
        return {
            kind: sorted(own, key=lambda case: -case[1])
            for kind, own in cases.items()
            if own[0][0] < len(self._listed) or sum(weight for _, weight in own) > NEGLIGIBLE
        }

    def is_precise(self) -> bool:
        """Whether sampling can stop."""
        kinds = {kind for kinds in (*self._known, *self._sums) for kind in kinds}
        estimates = [self.odds(partial(_has, kind)) for kind in kinds]
        rough = [e for e in estimates if e.mean > NEGLIGIBLE and e.margin > _PRECISION * e.mean]
        return self.drawn >= _FEWEST and not rough

    def odds(self, chance: Callable[[Kinds], float]) -> Estimate:
        """What is enumerated is certain. The rest lies between none and all of the unexplored."""
        known = min(math.fsum(p * chance(kinds) for kinds, p in self._known.items()), 1.0)
        rest = self._sampled_odds([(chance(kinds), sums) for kinds, sums in self._sums.items()])
        ends = (min(known + min(max(end, 0.0), self._unexplored), 1.0) for end in rest)
        return Estimate(*ends)

    def _sampled_odds(self, rows: Sequence[tuple[float, _Sums]]) -> tuple[float, float, float]:
        hits = math.fsum(chance * sums.weights for chance, sums in rows)
        weights = math.fsum(sums.weights for _, sums in rows)
        squares = math.fsum(sums.squares for _, sums in rows)
        if not hits:
            return 0.0, 0.0, _Z**2 / self.plain if self.plain else 1.0
        if weights**2 >= 10 * _ENOUGH * squares:  # the weights' known total cancels their noise
            mean, share = self._unexplored * hits / weights, hits / weights
            spread = math.fsum((chance - share) ** 2 * sums.squares for chance, sums in rows)
            spread += squares / self.drawn * share**2  # a future unlike all these may yet come
        else:
            mean = hits / self.drawn
            spread = math.fsum(chance**2 * sums.squares for chance, sums in rows)
        # As Wilson's interval for a count, with the count that has this relative variance.
        reach = _Z**2 * spread / hits**2
        centre, margin = 1 + reach / 2, math.sqrt(reach + reach**2 / 4)
        return mean, mean * (centre - margin), mean * (centre + margin)

    def mean(self, value: Callable[[Counted], float], least: float, most: float) -> Estimate:
        """Too thin a sample of the unexplored futures only says that they lie within the bounds."""
        known = math.fsum(part.weight * value(part) for part in self._listed)
        parts, rest = self._sampled or self._listed, self._unexplored
        weights = math.fsum(part.weight for part in parts)
        mean = (
            math.fsum(part.weight * value(part) for part in parts) / weights if weights else least
        )
        if self._sampled and weights**2 >= _ENOUGH * math.fsum(p.weight**2 for p in parts) > 0:
            spread = math.fsum((part.weight * (value(part) - mean)) ** 2 for part in parts)
            margin = _Z * math.sqrt(spread) / weights
            least, most = mean - margin, mean + margin
        return Estimate(
            known + rest * mean, known + rest * min(least, mean), known + rest * max(most, mean)
        )


def _has(kind: FailureKind, kinds: Kinds) -> float:
    return float(kind in kinds)
