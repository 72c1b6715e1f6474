"""What the estimates need to know of any number of runs, in bounded space."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from xfrm.projection.statistics import t_quantile

_MOST_BATCHES = 32
_LONGEST_CLUSTER = 50  # runs; a mission that goes on for ever must still fill batches
_BIN, _SHORTEST = 0.005, 1e-4  # a histogram's bins are half a percent wide, from so many seconds
_FIRST_ENDS = 20


class Batches:
    """Values in the order of time, summed up in a few batches of whole missions.

    If values cluster, within a mission or over several, the batches differ more than independent
    values would let them. This is the method of batch means.
    """

    def __init__(self) -> None:
        self.total, self.count = 0.0, 0
        self._batches: list[tuple[float, int]] = []
        self._open = 0.0, 0
        self._size, self._clusters = 1, 0

    def add(self, value: float) -> None:
        """Take a value into the present cluster."""
        self.total, self.count = self.total + value, self.count + 1
        self._open = self._open[0] + value, self._open[1] + 1

    def end_cluster(self) -> None:
        """A mission is over, so a batch may end here."""
        self._clusters += bool(self._open[1])
        if self._clusters >= self._size:
            self._append([self._open])
            self._open, self._clusters = (0.0, 0), 0

    def absorb(self, other: Batches) -> None:
        """Take in the values of another robot or bag."""
        self.total, self.count = self.total + other.total, self.count + other.count
        self._append(other._all)

    def _append(self, batches: Iterable[tuple[float, int]]) -> None:
        self._batches += batches
        while len(self._batches) >= _MOST_BATCHES:
            pairs = (self._batches[n : n + 2] for n in range(0, len(self._batches), 2))
            self._batches = [(sum(t for t, _ in pair), sum(n for _, n in pair)) for pair in pairs]
            self._size *= 2

    @property
    def _all(self) -> list[tuple[float, int]]:
        return [batch for batch in (*self._batches, self._open) if batch[1]]

    def design_effect(self, variance: float) -> float:
        """How many of these values are worth one independent value of this variance; 1 or more.

        It allows for the few batches that it is estimated from, as Korn and Graubard do.
        """
        batches = self._all
        if len(batches) < 3 or variance <= 0:
            return 1.0
        mean, freedom = self.total / self.count, len(batches) - 1
        errors = [total - mean * count for total, count in batches]
        # A bad spell that is longer than a batch makes neighbouring batches alike.
        likeness = max(sum(one * other for one, other in pairwise(errors)), 0.0)
        scatter = sum(error**2 for error in errors) + 2 * likeness
        effect = scatter * len(batches) / freedom / (self.count * variance)
        doubt = t_quantile(0.975, freedom) / t_quantile(0.975, self.count - 1)
        return max(effect * doubt**2, 1.0)


class Histogram:
    """Durations in narrow bins. Each has their number, their sum and the sum of their squares."""

    def __init__(self) -> None:
        self.bins: dict[int, tuple[int, float, float]] = {}

    def add(self, seconds: float) -> None:
        """Take a duration in."""
        self._add(int(math.log(max(seconds / _SHORTEST, 1)) / _BIN), 1, seconds, seconds**2)

    def absorb(self, other: Histogram) -> None:
        """Take in the durations of another."""
        for number, sums in other.bins.items():
            self._add(number, *sums)

    def _add(self, number: int, count: int, total: float, squares: float) -> None:
        old = self.bins.get(number, (0, 0.0, 0.0))
        self.bins[number] = old[0] + count, old[1] + total, old[2] + squares


@dataclass(slots=True)
class Runs:
    """The runs of one leaf or action. A run is a retry if the last one in its mission failed."""

    first: Batches = field(default_factory=Batches)  # 1 for each failure, and 0 for each success
    again: Batches = field(default_factory=Batches)
    every: Batches = field(default_factory=Batches)
    seconds: Batches = field(default_factory=Batches)
    ended: Histogram = field(default_factory=Histogram)
    censored: Histogram = field(default_factory=Histogram)  # how long halted runs had lasted
    halted: int = 0
    untimed: int = 0  # halts whose time is not known
    first_ends: list[int] = field(default_factory=list)  # by the recorder's clock
    last_end: int = 0
    _has_failed: bool = False
    _in_cluster: int = 0

    def end(self, has_failed: bool, seconds: float | None, received: int) -> None:
        """A run has succeeded or failed. A clock that was set back makes its time negative."""
        (self.again if self._has_failed else self.first).add(has_failed)
        self.every.add(has_failed)
        if seconds is not None and seconds >= 0:
            self.seconds.add(seconds)
            self.ended.add(seconds)
        if len(self.first_ends) < _FIRST_ENDS:
            self.first_ends.append(received)
        self._has_failed, self.last_end = has_failed, received
        self._in_cluster += 1
        if self._in_cluster >= _LONGEST_CLUSTER:
            self._end_cluster()

    def halt(self, seconds: float | None) -> None:
        """A run was stopped from outside. It tells only that it would have taken longer."""
        self.halted += 1
        if seconds is None or seconds < 0:
            self.untimed += 1
        else:
            self.censored.add(seconds)

    def end_mission(self) -> None:
        """The next run will be a first try."""
        self._has_failed = False
        if self._in_cluster:
            self._end_cluster()

    def _end_cluster(self) -> None:
        self._in_cluster = 0
        for batches in (self.first, self.again, self.every, self.seconds):
            batches.end_cluster()


def pooled(parts: Iterable[Runs]) -> Runs:
    """The runs of several leaves, robots or bags as one."""
    whole = Runs()
    for part in parts:
        for name in ("first", "again", "every", "seconds", "ended", "censored"):
            getattr(whole, name).absorb(getattr(part, name))
        whole.halted += part.halted
        whole.untimed += part.untimed
    return whole
