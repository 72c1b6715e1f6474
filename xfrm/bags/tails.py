"""How long halted runs would have taken, by distributions fitted to censored durations."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Array = NDArray[np.float64]
# From a mean, a coefficient of variation and some times: the log density, and the survival function
Family = Callable[[float, float, Array], tuple[Array, Array]]

_DROP = 1.92  # in log likelihood, at the ends of a 95% interval
_VARIATION = math.log(0.002), math.log(8)  # the range of the coefficient of variation
_REACH = math.log(100)  # of the mean from its first guess, where the data set no bound
_POINTS = 40


def _normal(mean: float, variation: float, times: Array) -> tuple[Array, Array]:
    z = (times - mean) / (sd := mean * variation)
    return -z * z / 2 - math.log(sd * math.sqrt(math.tau)), special.ndtr(-z)


def _lognormal(mean: float, variation: float, times: Array) -> tuple[Array, Array]:
    sigma = math.sqrt(math.log1p(variation**2))
    z = np.log(times / mean) / sigma + sigma / 2
    return -z * z / 2 - np.log(times * sigma * math.sqrt(math.tau)), special.ndtr(-z)


def _gamma(mean: float, variation: float, times: Array) -> tuple[Array, Array]:
    shape = variation**-2
    scaled = times * shape / mean
    density = shape * np.log(scaled) - scaled - np.log(times) - math.lgamma(shape)
    return density, special.gammaincc(shape, scaled)


@dataclass(frozen=True, slots=True)
class CensoredSample:
    """The times of runs that ended and of runs that were halted, and how many had each time."""

    ended: Array
    ended_counts: Array
    halted: Array
    halted_counts: Array

    def misfit(self, family: Family, log_mean: float, log_variation: float) -> float:
        """The negative log likelihood."""
        times = np.maximum(np.concatenate([self.ended, self.halted]), 1e-4)
        density, survival = family(math.exp(log_mean), math.exp(log_variation), times)
        lasting = np.log(np.maximum(survival[len(self.ended) :], 1e-300))
        return -float(self.ended_counts @ density[: len(self.ended)] + self.halted_counts @ lasting)


class TailFit:
    """The likeliest of a normal, a lognormal and a gamma distribution."""

    def __init__(self, sample: CensoredSample) -> None:
        self._sample = sample
        guess = math.log(max(np.average(sample.ended, weights=sample.ended_counts), 1e-4))
        self._bounds = guess - _REACH, guess + _REACH
        self._fits = {each: self._fit(each, guess) for each in (_normal, _lognormal, _gamma)}
        self._family = min(self._fits, key=lambda family: self._fits[family][0])
        self._least, log_mean, log_variation = self._fits[self._family]
        self.mean, self._variation = math.exp(log_mean), math.exp(log_variation)

    def _fit(self, family: Family, guess: float) -> tuple[float, float, float]:
        found = optimize.minimize(
            lambda point: self._sample.misfit(family, *point),
            [guess, -1.0],
            method="Nelder-Mead",
            bounds=[self._bounds, _VARIATION],
            options={"initial_simplex": [[guess, -1.0], [guess + 0.3, -1.0], [guess, -2.0]]},
        )
        return found.fun, *found.x

    def interval(self, design_effect: float) -> tuple[float, float]:
        """The means that any of the families allows, by their profile likelihoods."""
        limit = self._least + _DROP * design_effect
        ends = [
            self._end(family, log_mean, bound, limit)
            for family, (misfit, log_mean, _) in self._fits.items()
            for bound in self._bounds
            if misfit < limit
        ]
        return math.exp(min(ends)), math.exp(max(ends))

    def _end(self, family: Family, start: float, bound: float, limit: float) -> float:
        def excess(log_mean: float) -> float:
            best = optimize.minimize_scalar(
                lambda log_variation: self._sample.misfit(family, log_mean, log_variation),
                bounds=_VARIATION,
                options={"xatol": 0.01},
            )
            return float(best.fun - limit)

        if excess(start) >= 0:
            return start
        return bound if excess(bound) <= 0 else optimize.brentq(excess, start, bound, xtol=1e-3)

    def beyond(self, time: float) -> Array:
        """Equally likely durations of a run that has lasted this long."""
        times = max(time, 1e-4) * np.exp(np.linspace(0, 1, 600) ** 2 * 2 * _REACH)
        survival = self._family(self.mean, self._variation, times)[1]
        if survival[0] <= 0:
            return np.array([time])
        shares = (np.arange(_POINTS) + 0.5) / _POINTS
        return np.asarray(np.interp(shares, 1 - survival / survival[0], times), dtype=float)
