"""How much utility hangs on each rate of the model: what to measure or to fix first."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from xfrm.projection.enumeration import enumerate_futures
from xfrm.projection.projector import Projector
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.runtime.program import Program
from xfrm.world.learning import with_rate
from xfrm.world.tables import Rate

_STREAM = "sensitivity"
_LISTING_WORK = 6000  # in tasks, for the futures of one model
_SAMPLING_WORK = 20_000  # for those of all models
_FEWEST, _MOST = 12, 200  # futures of one model


@dataclass(frozen=True, slots=True)
class RateWorth:
    """What the plan would gain if one rate were `ideal`, which is 0 unless 1 is better."""

    name: str  # as a scenario spells it
    probability: float
    ideal: float
    gain: Estimate


def rank_rates(projector: Projector, program: Program, effort: int = 1) -> list[RateWorth]:
    """The model's rates, the costliest first. One whose change raises an error is left out.

    The gains are exact if the plan has few futures. If not, they are means over common draws.
    `effort` multiplies the work that listing the futures may take.
    """
    model = projector.state.model
    rates = list(_rates_of(model))
    if not rates:
        return []
    gain_of, found = _measure(projector, program, len(rates), effort * _LISTING_WORK), []
    for field, name, probability in rates:
        try:
            gains = {0.0: gain_of(with_rate(model, field, 0.0))}
            if gains[0.0].mean < -1e-9 and _is_good(projector, program, field):
                gains[1.0] = gain_of(with_rate(model, field, 1.0))
        except Exception:
            continue
        ideal = max(gains, key=lambda each: gains[each].mean)
        found.append(RateWorth(name, probability, ideal, gains[ideal]))
    return sorted(found, key=lambda each: -each.gain.mean)


def _is_good(projector: Projector, program: Program, field: str) -> bool:
    """A mishap saves time too, if the plan is bound to fail, by making it fail sooner."""

    def scores(rate: float) -> list[Score]:
        other = _under(projector, with_rate(projector.state.model, field, rate))
        return [future.score for future in other.futures(program, _STREAM, range(_FEWEST))]

    never, always = scores(0.0), scores(1.0)
    earns_more = sum(each.earned for each in always) > sum(each.earned for each in never)
    return earns_more or any(each.went_well for each in always)


def _rates_of(model: object) -> Iterator[tuple[str, str, float]]:
    fields = getattr(model, "__struct_fields__", ())
    for field, name in zip(fields, getattr(model, "__struct_encode_fields__", ()), strict=True):
        if isinstance(rate := getattr(model, field), Rate) and rate.probability:
            yield field, name, rate.probability


def _measure(
    projector: Projector, program: Program, rates: int, work: int
) -> Callable[[object], Estimate]:
    """A function that gives what the plan gains under another model."""
    own = _under(projector, projector.state.model)
    exact = _exact_utility(own, program, work)
    per_future = own.work / max(own.simulations, 1)
    count = max(_FEWEST, min(int(_SAMPLING_WORK / (rates + 1) / per_future), _MOST))
    utilities: list[float] = []

    def sample(each: Projector) -> list[float]:
        return [future.score.utility for future in each.futures(program, _STREAM, range(count))]

    def gain_of(model: object) -> Estimate:
        other = _under(projector, model)
        if exact is not None and (utility := _exact_utility(other, program, work)) is not None:
            return Estimate(utility - exact, utility - exact, utility - exact)
        utilities[:] = utilities or sample(own)
        return mean_of([new - old for new, old in zip(sample(other), utilities, strict=True)])

    return gain_of


def _exact_utility(projector: Projector, program: Program, work: int) -> float | None:
    listed = enumerate_futures(projector, program, lambda: projector.work > work)
    if listed.unexplored > 1e-9:
        return None
    return math.fsum(ending.probability * ending.utility for ending in listed.endings)


def _under(projector: Projector, model: object) -> Projector:
    state = copy.copy(projector.state)
    state.model = model
    return Projector(state, projector.job, projector.seed, projector.delay)
