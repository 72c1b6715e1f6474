"""Judging a cure for a rare failure, which gains too little for a race to confirm.

The draws are split into strata: one for each mishap of either plan, and one for the ordinary draws.
Both plans meet the same draws in each, and the strata's gains are weighted by their probabilities.
"""

import math
from collections.abc import Sequence
from statistics import fmean, variance

from xfrm.planner.race import lead
from xfrm.projection.mishaps import Mishap
from xfrm.projection.projector import Projector
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program
from xfrm.world.rigging import Fortune

_ORDINARY, _RARE = 128, 256  # draws in the ordinary stratum, and in the others together
_FEWEST = 4  # in any one
_SURE = 2.05  # standard errors, for the 98% that a race asks for


def stratified_gain(
    projector: Projector, plan: Program, revised: Program, mishaps: Sequence[Mishap]
) -> Estimate:
    """What the revised plan gains. The interval's low end is 98% sure.

    Futures with two mishaps count in both strata, which errs by the product of their odds.
    """

    def gains(fortunes: list[Fortune]) -> list[float]:
        found = []
        for fortune in fortunes:
            new, old = (projector.future_by(program, fortune) for program in (revised, plan))
            found.append(lead(new.score, old.score))
            new.kept = old.kept = None
        return found

    streams = [(projector.seed, "cure", number) for number in range(_ORDINARY)]
    spared = [stream for stream in streams if not any(m.occurs_in(stream) for m in mishaps)]
    strata = [(math.prod(1 - m.probability for m in mishaps), gains(list(map(Fortune, spared))))]
    size = max(_FEWEST, min(_RARE // len(mishaps), 32))
    for index, mishap in enumerate(mishaps):
        rigged = [mishap.at_random((projector.seed, "cure", index, n)) for n in range(size)]
        strata.append((mishap.probability, gains(rigged)))

    strata = [(weight, values) for weight, values in strata if len(values) > 1]
    mean = math.fsum(weight * fmean(values) for weight, values in strata)
    spread = math.fsum(weight**2 * variance(values) / len(values) for weight, values in strata)
    margin = _SURE * math.sqrt(spread)
    return Estimate(mean, mean - margin, mean + margin)
