"""Means and shares, with confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean with the ends of its confidence interval."""

    mean: float
    low: float
    high: float


def mean_of(values: Sequence[float], confidence: float = 0.95) -> Estimate:
    """Student's t interval. One value gives an interval of no width."""
    count, mean = len(values), fmean(values)
    if count < 2:
        return Estimate(mean, mean, mean)
    variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
    margin = t_quantile((1 + confidence) / 2, count - 1) * math.sqrt(variance / count)
    return Estimate(mean, mean - margin, mean + margin)


def share_of(hits: int, count: int, confidence: float = 0.95) -> Estimate:
    """Wilson's interval, which stays honest near 0 and 1."""
    z2 = NormalDist().inv_cdf((1 + confidence) / 2) ** 2
    centre = (hits + z2 / 2) / (count + z2)
    margin = math.sqrt(z2 * (hits * (count - hits) / count + z2 / 4)) / (count + z2)
    return Estimate(hits / count, max(centre - margin, 0.0), min(centre + margin, 1.0))


def t_quantile(p: float, freedom: int) -> float:
    """Exact up to two degrees of freedom; past that, a series good to about one percent."""
    if freedom == 1:
        return math.tan(math.pi * (p - 0.5))
    if freedom == 2:
        return (2 * p - 1) / math.sqrt(2 * p * (1 - p))
    z = NormalDist().inv_cdf(p)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + math.fsum(term / freedom**power for power, term in enumerate(terms, 1))
