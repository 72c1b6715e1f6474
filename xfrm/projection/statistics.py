"""Means and shares, with confidence intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean with the ends of its confidence interval."""

    mean: float
    low: float
    high: float

    @property
    def margin(self) -> float:
        """The interval's longer side."""
        return max(self.high - self.mean, self.mean - self.low)

    def at_least(self, below: float, above: float) -> "Estimate":
        """With an interval that reaches so far from the mean, or further."""
        low, high = min(self.low, self.mean - below), max(self.high, self.mean + above)
        return Estimate(self.mean, low, high)


class Tally:
    """What a mean and its interval need to know of a sample, in constant space."""

    def __init__(self) -> None:
        self.count = 0
        self._origin = 0.0  # the first value: sums of powers about it lose little to rounding
        self._sums = [0.0, 0.0, 0.0]

    def add(self, values: Sequence[float]) -> None:
        """Take more values into the sample."""
        if not self.count and values:
            self._origin = values[0]
        self.count += len(values)
        if offsets := [value - self._origin for value in values if value != self._origin]:
            self._sums[0] += math.fsum(offsets)
            self._sums[1] += math.fsum([offset * offset for offset in offsets])
            self._sums[2] += math.fsum([offset * offset * offset for offset in offsets])

    def estimate(self) -> Estimate:
        """Student's 95% interval, shifted toward a long tail as Wilson's is for a share."""
        count = self.count
        first, second, third = (total / count for total in self._sums)
        mean = (self._origin * count + self._sums[0]) / count if first else self._origin
        spread = second - first**2
        if count < 2 or spread <= 1e-12 * second:
            return Estimate(mean, mean, mean)

        reach = t_quantile(0.975, count - 1) ** 2 / (count - 1)
        skew = (third - 3 * first * second + 2 * first**3) / spread
        shift = reach * skew / 2 / (1 + reach)
        margin = math.sqrt(reach * spread + shift**2)
        return Estimate(mean, mean + shift - margin, mean + shift + margin)


def mean_of(values: Sequence[float]) -> Estimate:
    """The mean of at least one value, with its 95% interval."""
    tally = Tally()
    tally.add(values)
    return tally.estimate()


def scenarios_for(risk: float, confidence: float) -> int:
    """How many scenarios show a failure of this probability at least once, with this confidence."""
    return max(math.ceil(math.log1p(-confidence) / math.log1p(-risk) - 1e-9), 1)


def risk_ruled_out(count: int, confidence: float) -> float:
    """The inverse: a failure that so many scenarios do not show is rarer than this."""
    return -math.expm1(math.log1p(-confidence) / count)


def share_of(hits: float, count: int, confidence: float = 0.95) -> Estimate:
    """Wilson's interval, which stays honest near 0 and 1."""
    z2 = NormalDist().inv_cdf((1 + confidence) / 2) ** 2
    centre = (hits + z2 / 2) / (count + z2)
    margin = math.sqrt(z2 * (hits * max(count - hits, 0) / count + z2 / 4)) / (count + z2)
    return Estimate(hits / count, max(centre - margin, 0.0), min(centre + margin, 1.0))


def evenly_spread(index: int) -> float:
    """A sequence from 0 up to 1, of which any stretch covers the range evenly: the golden one."""
    return index * (math.sqrt(5) - 1) / 2 % 1


def p_of_shares(hits: int, other_hits: int, count: int) -> float:
    """The two-tailed binomial proportion test, for two samples of one size."""
    pooled = (hits + other_hits) / (2 * count)
    spread = math.sqrt(2 * pooled * (1 - pooled) / count)
    return math.erfc(abs(hits - other_hits) / count / spread / math.sqrt(2)) if spread else 1.0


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
