"""Continuous distributions, for draws and for the durations of actions."""

import math
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import Protocol, TypeGuard

_STANDARD = NormalDist()


class Distribution(Protocol):
    """A continuous distribution. A frozen one of `scipy.stats` has these methods too."""

    def sf(self, value: float, /) -> float:
        """The survival function: the probability of exceeding the value."""

    def isf(self, probability: float, /) -> float:
        """Its inverse: the value that is exceeded with a probability between 0 and 1."""


def is_distribution(value: object) -> TypeGuard[Distribution]:
    """Whether the value has the methods of a `Distribution`."""
    return hasattr(value, "isf") and hasattr(value, "sf") and not isinstance(value, type)


@dataclass(frozen=True, slots=True)
class Uniform:
    """Every value from `low` to `high` is as likely as any other."""

    low: float
    high: float

    def __post_init__(self) -> None:
        _require("low", self.low)
        _require("high", self.high, least=self.low)

    def sf(self, value: float) -> float:
        """The probability of exceeding the value: 1 up to `low`, and 0 above `high`."""
        if not self.low < value < self.high:
            return float(value <= self.low)
        return (self.high - value) / (self.high - self.low)

    def isf(self, probability: float) -> float:
        """The value that is exceeded with this probability, which must be from 0 to 1."""
        return self.high - probability * (self.high - self.low)


@dataclass(frozen=True, slots=True)
class Normal:
    """The normal distribution with this mean and standard deviation."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _require("mean", self.mean)
        _require("sd", self.sd, least=0)

    def sf(self, value: float) -> float:
        """The probability of exceeding the value, which stays precise far into the tail."""
        return _normal_sf(value, self.mean, self.sd)

    def isf(self, probability: float) -> float:
        """The value that is exceeded with this probability, which must be above 0 and below 1."""
        return self.mean - self.sd * _STANDARD.inv_cdf(probability)


@dataclass(frozen=True, slots=True)
class LogNormal:
    """The value's logarithm is normal, with mean `mu` and standard deviation `sigma`.

    These are the parameters of `random` and numpy. The median is `exp(mu)`.
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        _require("mu", self.mu)
        _require("sigma", self.sigma, least=0)

    def sf(self, value: float) -> float:
        """The probability of exceeding the value, which is 1 for a value of 0 or less."""
        return _normal_sf(math.log(value), self.mu, self.sigma) if value > 0 else 1.0

    def isf(self, probability: float) -> float:
        """The value that is exceeded with this probability, which must be above 0 and below 1."""
        return math.exp(self.mu - self.sigma * _STANDARD.inv_cdf(probability))


@dataclass(frozen=True, slots=True)
class Exponential:
    """The wait for an event that comes once in `mean` on average, however long one has waited."""

    mean: float

    def __post_init__(self) -> None:
        _require("mean", self.mean, least=0)

    def sf(self, value: float) -> float:
        """The probability of exceeding the value, which is 1 for a value of 0 or less."""
        if value <= 0:
            return 1.0
        return math.exp(-value / self.mean) if self.mean else 0.0

    def isf(self, probability: float) -> float:
        """The value that is exceeded with this probability, which must be above 0 and up to 1."""
        return -self.mean * math.log(probability)


def _normal_sf(value: float, mean: float, sd: float) -> float:
    # `erfc` keeps its precision far into the tail, where 1 - cdf would be 0.
    return math.erfc((value - mean) / (sd * math.sqrt(2))) / 2 if sd else float(value <= mean)


def _require(name: str, value: object, least: float = -math.inf) -> None:
    if not isinstance(value, Real):
        raise TypeError(f"a distribution's {name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"a distribution's {name} must be finite, not {value}")
    if value < least:
        raise ValueError(f"a distribution's {name} must be {least} or more, not {value}")
