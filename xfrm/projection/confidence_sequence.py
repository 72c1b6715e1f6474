"""An interval for a probability that stays valid however often a growing sample is looked at.

An ordinary 95% interval that is checked again and again sooner or later leaves out the truth. This
one is Robbins's beta-binomial confidence sequence. It leaves out each probability under which the
sample is `1 / (1 - confidence)` times less likely than under a mixture of all probabilities. By
Ville's inequality, the chance that this ever happens to the true one is `1 - confidence` at most.
"""

import math
from collections.abc import Callable

from xfrm.projection.statistics import Estimate

_SMALLEST_FOCUS = 1e-8  # below it, the differences of `lgamma` lose their digits
_HALVINGS = 60


def sequential_share(hits: int, count: int, confidence: float, focus: float) -> Estimate:
    """The share of hits, with its interval. That is tightest near the probability `focus`.

    The focus must be chosen before the sample is seen, and stay the same as the sample grows.
    """
    misses, focus = count - hits, max(focus, _SMALLEST_FOCUS)
    # Half of the mixture has the focus as its mean. The other is Jeffreys's, for shares far away.
    worse, better = sorted(
        _log_beta(hits + 0.5, misses + b) - _log_beta(0.5, b) for b in (0.5, 0.5 / focus - 0.5)
    )
    least = better + math.log((1 + math.exp(worse - better)) / 2) + math.log1p(-confidence)

    def is_plausible(p: float) -> bool:
        return 0 < p < 1 and hits * math.log(p) + misses * math.log1p(-p) > least

    share = hits / count
    return Estimate(share, _edge(share, 0.0, is_plausible), _edge(share, 1.0, is_plausible))


def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


def _edge(inside: float, outside: float, is_inside: Callable[[float], bool]) -> float:
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if is_inside(middle) else (inside, middle)
    return outside
