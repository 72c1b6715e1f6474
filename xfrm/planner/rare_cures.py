"""Judging a cure for a rare failure, which gains too little for a race to confirm.

The draws are split into strata: one for each rare draw of either plan, and one for the rest.
Both plans meet the same draws in each, and the strata's gains are weighted by their probabilities.
"""

import math
from collections.abc import Sequence
from statistics import fmean, variance

from xfrm.planner.race import lead
from xfrm.projection.projector import Projector
from xfrm.projection.rare_draws import RareDraw
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program
from xfrm.world.rigging import Fortune

_WORK = 20_000  # in tasks, for one plan's ordinary futures
_FEWEST_ORDINARY, _ORDINARY = 32, 128  # draws in that stratum; the others share twice as many
_FEWEST = 4  # in any other
_SURE = 2.05  # standard errors, for the 98% that a race asks for


def stratified_gain(
    projector: Projector,
    plan: Program,
    revised: Program,
    rare_draws: Sequence[RareDraw],
    stream: str = "cure",
) -> Estimate:
    """What the revised plan gains. The interval's low end is 98% sure.

    Futures with two rare draws count in both strata, which errs by the product of their odds.
    """

    def gains(fortunes: list[Fortune]) -> list[float]:
        found = []
        for fortune in fortunes:
            new, old = (projector.future_by(program, fortune) for program in (revised, plan))
            found.append(lead(new.score, old.score))
            new.kept = old.kept = None
        return found

    affordable = int(_WORK * max(projector.simulations, 1) / max(projector.work, 1))
    ordinary = max(_FEWEST_ORDINARY, min(_ORDINARY, affordable))
    streams = [(projector.seed, stream, number) for number in range(ordinary)]
    spared = [stream for stream in streams if not any(m.occurs_in(stream) for m in rare_draws)]
    strata = [(math.prod(1 - m.probability for m in rare_draws), gains(list(map(Fortune, spared))))]
    size = max(_FEWEST, min(2 * ordinary // len(rare_draws), 32))
    for index, rare in enumerate(rare_draws):
        rigged = [rare.at_random((projector.seed, stream, index, n)) for n in range(size)]
        strata.append((rare.probability, gains(rigged)))

    strata = [(weight, values) for weight, values in strata if len(values) > 1]
    mean = math.fsum(weight * fmean(values) for weight, values in strata)
    spread = math.fsum(weight**2 * variance(values) / len(values) for weight, values in strata)
    margin = _SURE * math.sqrt(spread)
    return Estimate(mean, mean - margin, mean + margin)


def distinct_draws(rare_draws: Sequence[RareDraw]) -> list[RareDraw]:
    """Two plans have most of theirs in common. Of two tails of one draw, the longer holds both."""
    ordered = sorted(rare_draws, key=lambda rare: rare.probability)
    return list({(r.key, r.low == 0 if r.is_tail else r.low): r for r in ordered}.values())
