"""How long a leaf takes, from runs that ended and runs that were halted before they could.

A halted run is a censored duration. The estimator of Kaplan and Meier shares its weight among the
longer runs. What is left over belongs to runs that outlasted all that ended: to hangs if they did
so by far, and otherwise to the tail of a fitted distribution.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from xfrm.bags.shares import figure, rounded, share_among
from xfrm.bags.tails import Array, CensoredSample, TailFit
from xfrm.bags.tallies import Histogram, Runs
from xfrm.projection.statistics import t_quantile
from xfrm.world.distributions import Distribution, Exponential, LogNormal, Normal, Uniform
from xfrm.world.measurements import Figure, Spread

_FIXED = 0.03  # a time that varies by less than this share counts as fixed
_FEW_HALTS = 0.05  # so small a share of halted runs needs no fitted tail
_RUNS_TO_TELL_A_HANG = 10


@dataclass(frozen=True, slots=True)
class Durations:
    """The `mean` of the runs that do not hang, and a model's `seconds` for them."""

    mean: Figure
    seconds: float | Spread
    hangs: Figure | None
    unseen: float  # the share of the runs that would outlast all that were seen to end


def durations_of(runs: Runs, tick: float) -> Durations | None:
    """None if no run was timed. A log shows an end up to one `tick` late."""
    if not runs.seconds.count:
        return None
    times, counts = _columns(runs.ended)
    halts, halt_counts = _columns(runs.censored)
    at_risk = _from(times, counts, times) + _from(halts, halt_counts, times)
    survival = np.cumprod(1 - counts / at_risk)
    weights, left = -np.diff(survival, prepend=1.0), float(survival[-1])

    hangs, count = None, runs.seconds.count
    median = times[np.searchsorted(np.cumsum(weights), (1 - left) / 2)]
    far = times[-1] * 1.02 + (times[-1] - median) + 2 * tick
    if left and halts[-1] > far and count >= _RUNS_TO_TELL_A_HANG:
        hung = int(halt_counts[halts >= times[-1]].sum())
        hangs = share_among(left, round(hung / left))
        weights, left = weights / (1 - left), 0.0

    fit, values = None, times
    is_varied = times[-1] > times[0] * (1 + _FIXED)
    if left or (hangs is None and is_varied and halt_counts.sum() > _FEW_HALTS * count):
        fit = TailFit(CensoredSample(times, counts, halts, halt_counts))
        tail = fit.beyond(halts[-1])
        values = np.concatenate([times, tail])
        weights = np.concatenate([weights, np.full(len(tail), left / len(tail))])

    mean = float(weights @ values)
    within = sum(squares - total**2 / n for n, total, squares in runs.ended.bins.values()) / count
    variance = float(weights @ (values - mean) ** 2) + max(within, 0.0)
    seen = float(counts @ (times - runs.seconds.total / count) ** 2) / count + within
    effect = runs.seconds.design_effect(seen if seen > 1e-12 * mean**2 else 0.0)
    if halts.size and hangs is None:
        error = _greenwood(values, weights, counts, at_risk) + max(within, 0.0) / count
    else:
        error = variance / count

    # On a logarithmic scale, the interval leans toward the long tail that durations have.
    reach = t_quantile(0.975, max(count - 1, 1)) * math.sqrt(
        effect * error * count / max(count - 1, 1)
    )
    factor = math.exp(min(reach / mean, 5)) if mean else 1.0
    low, high = mean / factor, mean * factor
    if fit is not None:
        least, most = fit.interval(effect)
        low, high = min(low, mean * least / fit.mean), max(high, mean * most / fit.mean)
    estimate = figure(mean, max(low - tick, 0.0), high, count)
    return Durations(estimate, _shape(values, weights, mean, math.sqrt(variance)), hangs, left)


def _columns(histogram: Histogram) -> tuple[Array, Array]:
    """Each bin's mean time and its count, in order."""
    bins = [histogram.bins[number] for number in sorted(histogram.bins)]
    return np.array([total / n for n, total, _ in bins]), np.array([float(n) for n, _, _ in bins])


def _from(times: Array, counts: Array, limits: Array) -> Array:
    """For each limit, how many runs have lasted that long."""
    remaining = np.append(np.cumsum(counts[::-1])[::-1], 0.0)
    return remaining[np.searchsorted(times, limits)]


def _greenwood(values: Array, weights: Array, counts: Array, at_risk: Array) -> float:
    """The variance of the mean, which is the area under the survival curve."""
    mass, moment = (np.cumsum(each[::-1])[::-1] for each in (weights, weights * values))
    areas = (moment - mass * values)[: len(counts)]
    return float(np.sum(areas**2 * counts / (at_risk * np.maximum(at_risk - counts, 1))))


def _shape(values: Array, weights: Array, mean: float, sd: float) -> float | Spread:
    """Of the distributions that a model can have, the nearest by Cramér and von Mises."""
    if sd <= _FIXED * mean:
        return rounded(mean)
    sigma, half = math.sqrt(math.log1p((sd / mean) ** 2)), sd * math.sqrt(3)
    mu = math.log(mean) - sigma**2 / 2
    choices: list[tuple[Distribution, Spread]] = [
        (LogNormal(mu, sigma), {"lognormal": (rounded(mu), rounded(sigma))}),
        (Exponential(mean), {"exponential": rounded(mean)}),
    ]
    if mean > 2.5 * sd:  # or else it would have negative times
        choices.append((Normal(mean, sd), {"normal": (rounded(mean), rounded(sd))}))
    if mean >= half:
        ends = rounded(mean - half), rounded(mean + half)
        choices.append((Uniform(*ends), {"uniform": ends}))
    survival = 1 - np.cumsum(weights) + weights / 2

    def distance(distribution: Distribution) -> float:
        return float(weights @ (survival - [distribution.sf(each) for each in values]) ** 2)

    return min(choices, key=lambda choice: distance(choice[0]))[1]
