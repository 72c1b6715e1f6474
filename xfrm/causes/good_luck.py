"""Good luck: how a plan's draws fall when nothing goes wrong that need not.

A draw does not say which of its sides is the bad one: `chance(0.9, "latches")` and
`chance(0.7, "misreads")` look alike. So each family of draws is tried both ways.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from xfrm.projection.projector import Future, Projector
from xfrm.projection.rigged_runs import rigged_run
from xfrm.projection.scoring import Score
from xfrm.runtime.program import Program
from xfrm.runtime.task import FAILED, SUCCEEDED
from xfrm.world.learned import REPEATED
from xfrm.world.luck import HIGHEST, DrawKey, DrawRequest
from xfrm.world.rigging import Fortune, likeliest, number_for

_PREFIXES = ("plan", "seconds", "habit", "remaining")  # that xfrm puts before a purpose
_WORK = 8000  # that the search may take
_LEAST_TRIES, _RANDOM_TRIES = 6, 8
_QUANTILES = (0.05, 0.95)


@dataclass(frozen=True, slots=True)
class GoodLuck:
    """The best fortune that was found for a plan, and what the plan scores with it."""

    fortune: Fortune
    score: Score


@dataclass(frozen=True, slots=True)
class _ByFamily:
    """A `Rigging` with one number for each listed family of draws."""

    numbers: Mapping[Hashable, float] = field(default_factory=dict)
    others: float | None = None  # for the other chances; by default they fall their likelier way

    def __call__(self, key: DrawKey, request: DrawRequest, own: float) -> float:
        if (number := self.numbers.get(_family(request))) is not None:
            return number
        # Only a retry makes such a draw, so a run with good luck never shows its better side.
        if request.purpose and str(request.purpose[0]).startswith(REPEATED):
            return HIGHEST
        if self.others is not None and request.probability:
            return self.others
        return likeliest(key, request, own)


_found: WeakKeyDictionary[Projector, dict[Program, GoodLuck | None]] = WeakKeyDictionary()


def good_luck(projector: Projector, program: Program) -> GoodLuck | None:
    """It is searched for once. None if no future that is tried ends soundly and in time."""
    known = _found.setdefault(projector, {})
    if program not in known:
        starts = [_fortune(_ByFamily(others=others)) for others in (None, HIGHEST, 0.0)]
        starts.append(Fortune(("good luck",)))
        first = next(filter(None, (_run(projector, program, each) for each in starts)), None)
        known[program] = None if first is None else _Climb(first).best()
    return known[program]


class _Climb:
    """Changes one family at a time, and keeps a change if the plan fares better."""

    def __init__(self, first: Future) -> None:
        self._projector, self._program, self._future = first.projector, first.program, first
        self._limit, self._tries = first.projector.work + _WORK, 0

    def best(self) -> GoodLuck:
        tried: set[Hashable] = set()
        if not self._is_over():
            self._try(_fortune(_ByFamily(others=HIGHEST)))
        while not self._is_over() and (drawn := _next_family(self._future, tried)):
            tried.add(_family(drawn[0]))
            for number in _other_numbers(*drawn):
                self._try_changing(self._future, drawn[0], number, tried)

        # Luck that has no better side, such as a generator's seed, is only found by chance.
        for number in range(_RANDOM_TRIES if tried else 0):
            if self._future.score.failed and not self._is_over():
                self._try(Fortune(("good luck", number)), by_outcome=True)
        return GoodLuck(self._future.fortune, self._future.score)

    def _try_changing(
        self, start: Future, request: DrawRequest, number: float, tried: set[Hashable]
    ) -> None:
        """If the change only leads to another draw that fails as well, change that one too."""
        rigging = start.fortune.rigging
        if self._is_over() or not isinstance(rigging, _ByFamily):
            return
        numbers = {**rigging.numbers, _family(request): number}
        future = self._try(_fortune(_ByFamily(numbers, rigging.others)))
        if future is None or future is self._future or not self._future.score.failed:
            return
        known = tried | {_family(each) for each, _ in start.record.world.luck.trail}
        if drawn := _next_family(future, known):
            self._try_changing(
                future, drawn[0], next(_other_numbers(*drawn), 0.0), known | {_family(drawn[0])}
            )

    def _is_over(self) -> bool:
        score = self._future.score
        is_spent = self._tries >= _LEAST_TRIES and self._projector.work > self._limit
        return is_spent or (score.went_well and not score.fine and not _merit(self._future)[-1])

    def _try(self, fortune: Fortune, by_outcome: bool = False) -> Future | None:
        """The future, which becomes the best if it is better. None if it does not end."""
        self._tries += 1
        if (future := _run(self._projector, self._program, fortune)) is None:
            return None
        length = 2 if by_outcome else None
        if _merit(future)[:length] > _merit(self._future)[:length]:
            self._future = future
        return future


def _run(projector: Projector, program: Program, fortune: Fortune) -> Future | None:
    with suppress(Exception, SystemExit):
        return rigged_run(projector, program, fortune)
    return None


def _merit(future: Future) -> tuple[float, ...]:
    """Goals come first, so that an early failure does not pass for a way round a later fine."""
    score, tasks = future.score, future.record.tasks
    steps_done = len({task.step for task in tasks if task.status is SUCCEEDED})
    failures = sum(task.status is FAILED for task in tasks)
    is_stuck = score.failed and score.achieved < max(score.total, 1)
    progress = steps_done if is_stuck else 0
    return score.achieved, not score.failed, progress, -score.fine, -len(score.violated), -failures


def _next_family(future: Future, tried: set[Hashable]) -> tuple[DrawRequest, float] | None:
    """The future's first draw of a family that has not been tried, with its answer."""
    return next(
        (each for each in future.record.world.luck.trail if _family(each[0]) not in tried), None
    )


def _fortune(rigging: _ByFamily) -> Fortune:
    return Fortune(("good luck",), rigging=rigging)


def _family(request: DrawRequest) -> Hashable:
    purpose = request.purpose
    name = purpose[:2] if purpose and purpose[0] in _PREFIXES else purpose[:1]
    return name, request.options, request.is_continuous


def _other_numbers(request: DrawRequest, answer: float) -> Iterator[float]:
    if request.is_continuous:
        yield from _QUANTILES
    elif request.options:
        options = {*range(min(request.options, 4)), request.options - 1} - {answer}
        yield from (number_for(request, option) for option in sorted(options))
    else:
        yield HIGHEST if answer else 0.0
