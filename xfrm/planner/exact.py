"""Exact odds: futures are enumerated, and what that leaves is sampled by importance."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import EXAMINING_WORK, Examiner, Kinds
from xfrm.planner.screening import Screen
from xfrm.projection.enumeration import Enumeration, enumerate_futures
from xfrm.projection.importance import NEGLIGIBLE, ImportanceSampler
from xfrm.projection.projector import FailureKind, Future, Projector
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program
from xfrm.world.world import GOAL

SECONDS = 50.0

_ENUMERATING, _ADAPTING, _SAMPLING = 0.45, 0.7, 0.92  # the share of the time by which each ends
_Z = 3.29  # standard errors, for intervals at 99.9%
_PRECISION = 0.1  # sampling stops once each interval is this close to its probability
_BATCH, _FEWEST = 500, 3000
_ENOUGH = 30  # effective samples, below which a normal interval is not to be trusted


class _Part(NamedTuple):
    """A future, what it counts for, and the means of those that it stands for."""

    future: Future
    weight: float
    utility: float
    duration: float


def exact_outlook(
    projector: Projector,
    program: Program,
    critic: Critic,
    horizon: float,
    seconds: float = SECONDS,
    progress: Callable[[], None] = lambda: None,
) -> Outlook:
    """Takes about so many seconds at most. Unless those run out, one seed gives one result."""
    if not seconds > 0:
        raise InputError(f"cannot project for {seconds:g} seconds", hint="give more than 0")
    started, screen = time.monotonic(), Screen(critic, projector.job)

    def past(share: float) -> Callable[[], bool]:
        def is_spent() -> bool:
            progress()
            return time.monotonic() - started > share * seconds

        return is_spent

    listed = enumerate_futures(projector, program, past(_ENUMERATING), screen)
    census = _Census(listed, screen)
    warnings: list[InputError] = []
    if listed.unexplored > NEGLIGIBLE:
        sampler = ImportanceSampler(projector, program, screen, listed.covers)
        sampler.adapt(past(_ADAPTING))
        while not census.is_precise() and not past(_SAMPLING)():
            census.add(sampler, past(_SAMPLING))
        warnings += _faults(sampler, census.drawn)
    if not census.parts:
        raise InputError(f"no future ended within {seconds:g} s", hint="give more --seconds")

    futures = [part.future for part in census.parts]
    examiner = Examiner(
        critic, projector.job, futures.__getitem__, census.cases(), 8 * EXAMINING_WORK
    )
    risks = [r for r in examiner.risks(census.odds) if r.probability.low or r.probability.high]
    example = risks[0].witness if risks else futures[0]
    witness = max(futures, key=lambda future: future.is_stray)

    record, most = futures[0].record, max(future.score.total for future in futures)
    with record.own_statics:
        worst = min(0.0, *(each.score.earned for each in futures)) - record.world.cost(horizon)
    best = max(GOAL * max(most, 1), *(each.score.earned for each in futures))
    return Outlook(
        scenarios=len(listed.endings) + census.drawn,
        utility=census.mean(lambda part: part.utility, worst, best),
        duration=census.mean(lambda part: part.duration, 0, horizon),
        achieved=census.mean(lambda part: part.future.score.achieved, 0, most),
        total=census.mean(lambda part: part.future.score.total, 0, most),
        risks=tuple(risks),
        branches=examiner.branches(census.odds),
        example=example,
        warnings=(*witness.warnings(witness.is_stray), *warnings),
        method="importance" if census.drawn else "enumeration",
        unexplored=listed.unexplored,
        plain=census.plain,
    )


def _faults(sampler: ImportanceSampler, drawn: int) -> list[InputError]:
    """An error in a likely future is raised, as in any projection. One in a rare one is told of."""
    fault, share = sampler.fault, sampler.faulty / max(drawn, 1)
    if fault is None or share < NEGLIGIBLE:
        return []
    if share > 0.001:
        raise fault
    message = f"futures with a probability of about {share:.0e} raise an error: {fault.message}"
    return [InputError(message, fault.origin, fault.hint)]


@dataclass(slots=True)
class _Sums:
    """Of the weights of some sampled futures."""

    weights: float = 0.0
    squares: float = 0.0


class _Census:
    """The enumerated futures, and a weighted sample of the rest."""

    def __init__(self, listed: Enumeration, screen: Screen) -> None:
        self._unexplored, self._screen = listed.unexplored, screen
        self._listed = [
            _Part(e.future, e.probability, e.utility, e.duration) for e in listed.endings
        ]
        self._sampled: list[_Part] = []
        self._known: dict[Kinds, float] = defaultdict(float)
        self._sums: dict[Kinds, _Sums] = defaultdict(_Sums)
        self.drawn = self.plain = 0
        for part in self._listed:
            self._known[screen(part.future)] += part.weight

    @property
    def parts(self) -> list[_Part]:
        return self._listed + self._sampled

    def add(self, sampler: ImportanceSampler, is_spent: Callable[[], bool]) -> None:
        before = sampler.drawn
        for each in sampler.futures(_BATCH, is_spent):
            score, sums = each.future.score, self._sums[each.failures]
            self._sampled.append(_Part(each.future, each.weight, score.utility, score.duration))
            sums.weights += each.weight
            sums.squares += each.weight**2
        self.drawn += sampler.drawn - before
        self.plain = int(self.drawn * sampler.plain_share)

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
        kinds = {kind for kinds in (*self._known, *self._sums) for kind in kinds}
        estimates = [self.odds(lambda own, kind=kind: float(kind in own)) for kind in kinds]  # type: ignore[misc]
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

    def mean(self, value: Callable[[_Part], float], least: float, most: float) -> Estimate:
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
