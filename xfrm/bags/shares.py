"""Shares with intervals that allow for failures that come in clusters."""

from xfrm.bags.tallies import Batches
from xfrm.projection.statistics import share_of
from xfrm.world.measurements import Figure

NEVER = Figure(0.0, 0.0, 0.0, 0)


def failing(outcomes: Batches) -> Figure | None:
    """The share of ones, with Wilson's interval for the effective size of the sample."""
    if not outcomes.count:
        return None
    share = outcomes.total / outcomes.count
    return share_among(share, outcomes.count, outcomes.design_effect(share * (1 - share)))


def share_among(share: float, count: int, design_effect: float = 1.0) -> Figure:
    """A share of so many runs, of which `design_effect` are worth one independent run."""
    worth = max(round(count / design_effect), 1)
    estimate = share_of(share * worth, worth)
    return figure(share, estimate.low, estimate.high, count)


def rest_of(whole: float | None, explained: float) -> float | None:
    """The chance of a further cause of failure that brings the `explained` share up to `whole`."""
    if whole is None:
        return None
    return rounded((whole - explained) / (1 - explained)) if whole > explained + 1e-9 else 0.0


def figure(mean: float, low: float, high: float, count: int) -> Figure:
    """A figure with no more digits than a person wants to read."""
    return Figure(rounded(mean), rounded(min(low, mean)), rounded(max(high, mean)), count)


def rounded(value: float) -> float:
    """To five significant digits, and with what is only an error of rounding as 0."""
    return float(f"{round(value, 12):.5g}")
