"""A panel of common draws, on which candidates are tried, tuned and compared before they race."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from statistics import fmean, median_low
from weakref import WeakKeyDictionary

from xfrm.planner.fates import Fate, check_score, credit, mends
from xfrm.projection.branching import DrawTree
from xfrm.projection.projector import Future, Halt, Instrument, Projector
from xfrm.projection.rigged_runs import MAX_TASKS, overhead_of, rigged_run
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.task import Task
from xfrm.world.rigging import Fortune

_SLOW = 2  # times as long as the plan usually takes
_STRATA = 4  # kinds of trouble that are sampled each by itself
_PATIENCE = 30  # times as long as the plan's slowest future, that a candidate's may take


class RunawayError(Exception):
    """A candidate's future does not end, or is far longer than any of the plan's."""


@dataclass(frozen=True, slots=True)
class Showing:
    """How a candidate does against the plan. The first three are means over the draws."""

    gain: float
    mends: float  # what it earns more, as against saving time
    stumbles: float
    gains: tuple[float, ...]  # on each draw
    weights: tuple[float, ...]  # of each draw, which add up to 1
    is_clean: bool  # it leaves few of the troubles, and meets fewer failures on the way
    objection: str  # why it must not be taken, whatever it gains

    def is_behind(self, other: Showing, slack: float) -> bool:
        """Whether on the same draws it gains clearly less than this share short of the other."""
        lag = other.gain - self.gain
        rows = zip(self.weights, self.gains, other.gains, strict=True)
        error = math.sqrt(sum((weight * (b - a - lag)) ** 2 for weight, a, b in rows))
        return lag > slack * other.gain + 2 * error


class Panel:
    """Each plan meets the same `fortunes`, and each of its futures is simulated once.

    An error that a plan raises is passed on. `on_future` is told of each simulation.
    """

    def __init__(
        self, projector: Projector, fortunes: Sequence[Fortune], on_future: Callable[[], None]
    ) -> None:
        self.projector, self.fortunes, self._on_future = projector, fortunes, on_future
        self._trees: WeakKeyDictionary[Program, DrawTree[Fate]] = WeakKeyDictionary()
        self._fates: WeakKeyDictionary[Program, dict[int, Fate]] = WeakKeyDictionary()
        self._longest, self._slowest = 0, 0.0

    def record(self, program: Program, number: int) -> Record:
        """A future of a plan that is known to end, to be criticised."""
        started, fortune = time.process_time(), self.fortunes[number]
        future = self.projector.simulated(program, fortune, fortune.luck())
        self._longest = max(self._longest, future.size)
        self._slowest = max(self._slowest, time.process_time() - started)
        self._note(future, number)
        return future.record

    def fate(self, program: Program, number: int) -> Fate:
        """How a plan fares on one draw. Raises `RunawayError` if it goes on and on."""
        known, fortune = self._fates.setdefault(program, {}), self.fortunes[number]
        if number not in known:
            self.projector.work += 2
            if fate := self._trees.setdefault(program, DrawTree()).find(fortune.luck()):
                known[number] = fate
                return fate
            size = max(3 * MAX_TASKS, _PATIENCE * self._longest)
            seconds = 2 + _PATIENCE * self._slowest
            future = rigged_run(self.projector, program, fortune, [_Leash(size)], size, seconds)
            if future is None:
                raise RunawayError
            if program is not self.projector.state.program:
                check_score(future.score)
            self._note(future, number)
        return known[number]

    def _note(self, future: Future, number: int) -> None:
        program, record = future.program, future.record
        with record.own_statics:
            fate = self._fates.setdefault(program, {})[number] = Fate.of(future)
        if not future.is_stray:
            self._trees.setdefault(program, DrawTree()).add(record.world.luck, fate)
        self.projector.work += overhead_of(record)
        self._on_future()

    def troubles(
        self, plan: Program, numbers: Iterable[int]
    ) -> dict[frozenset[Hashable], list[int]]:
        """Of these draws, those on which the plan goes wrong or is oddly slow, by what happens."""
        fates = {number: self.fate(plan, number) for number in numbers}
        times = [fate.score.duration for fate in fates.values() if not fate.is_troubled]
        too_long = _SLOW * median_low(times) if times else math.inf
        kinds: dict[frozenset[Hashable], list[int]] = {}
        for number, fate in fates.items():
            if fate.is_troubled or fate.score.duration > too_long:
                kinds.setdefault(fate.trouble, []).append(number)
        return kinds

    def troubled(self, plan: Program) -> list[int]:
        """The numbers of all such draws."""
        return [n for each in self.troubles(plan, range(len(self.fortunes))).values() for n in each]

    def showing(self, program: Program, plan: Program, most: float = math.inf) -> Showing:
        """On about so many of the plan's troubled draws and fewer sound ones, weighted to match."""
        count = len(self.fortunes)
        strata = sorted(self.troubles(plan, range(count)).values(), key=len, reverse=True)
        strata[_STRATA:] = [sorted(chain(*strata[_STRATA:]))]
        troubled = sum(map(len, strata))
        sizes = [min(most, count) * len(each) / max(troubled, 1) for each in strata]
        sound = sorted(set(range(count)).difference(*strata))

        rows, is_clean = [], False
        for stratum, size in zip([*strata, sound], [*sizes, min(most / 2, count)], strict=True):
            numbers = stratum[: math.ceil(size)]
            weight = len(stratum) / max(len(numbers), 1) / count
            own = [(weight, self.fate(program, n), self.fate(plan, n)) for n in numbers]
            rows += own
            # To end one of several troubles is enough, since later rounds see to the others.
            is_clean |= stratum is not sound and len(own) > 1 and _is_clean(own, 1 / 2)
        weights, news, olds = zip(*rows, strict=True)

        def mean(values: Iterable[float]) -> float:
            return fmean(list(values), weights)

        gains, stumbles = tuple(map(credit, news, olds)), mean(new.stumbles for new in news)
        is_clean = is_clean or _is_clean(rows, 1 / 4)
        mended = mean(map(mends, news, olds))
        return Showing(
            mean(gains), mended, stumbles, gains, weights, is_clean, _objection(news, olds)
        )


def _is_clean(rows: Sequence[tuple[float, Fate, Fate]], share: float) -> bool:
    """Whether at most this share of the troubles is left, and fewer failures are met on the way."""
    left, before, stumbles, old_stumbles = (
        fmean(column, [weight for weight, _, _ in rows])
        for column in zip(
            *((n.is_troubled, o.is_troubled, n.stumbles, o.stumbles) for _, n, o in rows),
            strict=True,
        )
    )
    return left <= share * before and stumbles <= 0.8 * old_stumbles + 0.1


def _objection(news: Sequence[Fate], olds: Sequence[Fate]) -> str:
    def total(measure: Callable[[Fate], int]) -> int:
        return sum(map(measure, news)) - sum(map(measure, olds))

    most, most_before = (max(each.score.achieved for each in fates) for fates in (news, olds))
    if most < most_before or any(
        n.score.total < o.score.total for n, o in zip(news, olds, strict=True)
    ):
        return "it gives up a goal"
    if total(lambda fate: len(fate.score.violated)) > 0:
        return "it brings about a forbidden state"
    if total(lambda fate: fate.doubled) > 0:
        return "it repeats an action that had taken effect"
    return ""


class _Leash(Instrument):
    """Halts a run at so many tasks, even in a loop that lets no time pass."""

    def __init__(self, size: int) -> None:
        self._size = size

    def attach(self, executor: Executor) -> None:
        self._last = len(executor.tasks) + self._size
        executor.on_begin = self._check

    def _check(self, task: Task) -> None:
        if task.number > self._last:
            raise Halt
