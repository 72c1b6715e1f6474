"""From the failures of many futures to a few risks, each with its odds and its cause.

Futures are first classified without experiments, which is quick and is shared among workers. Then
some futures of each general kind are experimented on, and stand for the others of that kind.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from typing import Protocol

from xfrm.causes.laboratory import laboratory
from xfrm.critic.critic import Critic
from xfrm.critic.explaining import explain
from xfrm.critic.findings import Blame, Diagnosis, Explanation
from xfrm.projection.job import Job
from xfrm.projection.projector import FailureKind, Future
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, share_of
from xfrm.runtime.record import Record

EXAMINING_WORK = 7000  # in tasks, for the experiments on all kinds together

_LEAST_EXAMINED = 2  # different futures of a kind, whatever that takes
_MOST_EXAMINED = 300  # cases of a kind, alike or not
_WORK_OF_PROLOG = 300
_EXPLAINED = 6  # different futures in which cut sets are sought
_TRIES = 20  # at meeting a failure again, in a plan that does not repeat itself

Kinds = tuple[FailureKind, ...]

# The probability of a failure, given the chance that a future with some general kinds has it.
Odds = Callable[[Callable[[Kinds], float]], Estimate]


class Sample(Protocol):
    """A projected future, or a recorded run."""

    @property
    def record(self) -> Record:
        """What happened."""

    @property
    def score(self) -> Score:
        """What it earned."""

    def __hash__(self) -> int: ...


@dataclass(frozen=True, slots=True)
class Risk:
    """A kind of failure: its first case, and the scenarios with any."""

    example: Diagnosis
    probability: Estimate
    scenarios: Sequence[int]  # the numbers of the first ones
    witness: Sample  # in which the example occurs
    explain: Callable[[], Explanation] = field(repr=False)
    is_rare: bool = False  # no scenario had it: it was found by forcing one draw

    @property
    def explanation(self) -> Explanation:
        """Its `story`, `blame` and `cut_sets`. The experiments run when this is first read."""
        return self.explain()


def failures_of(sample: Sample, critic: Critic, job: Job) -> Kinds:
    """The general kinds of failure in a sample. Prolog is only asked if it could find one."""
    record = sample.record
    if not critic.could_fault(record, job, sample.score):
        return ()
    return tuple(dict.fromkeys(critic.general_kinds(record, job)))


class Examiner:
    """Turns general kinds of failure into risks.

    `cases` has, for each general kind, the numbers and the weights of futures that show it, in the
    order in which to examine them. `sample` gives a future by its number.
    """

    def __init__(
        self,
        critic: Critic,
        job: Job,
        sample: Callable[[int], Sample],
        cases: Mapping[FailureKind, Sequence[tuple[int, float]]],
        work: float = EXAMINING_WORK,
    ) -> None:
        self._critic, self._job, self._sample, self._cases = critic, job, cache(sample), cases
        self._diagnosed: dict[Hashable, tuple[Record, list[Diagnosis]]] = {}
        self._work = 0
        # For each general kind and each kind that it turned out to be, those cases.
        self._found: dict[FailureKind, dict[FailureKind, list[tuple[int, float]]]] = {}
        self._examined: dict[FailureKind, Sequence[tuple[int, float]]] = {}
        open_ones = sum(bool(kind.site) for kind in cases)
        for general in cases:
            self._examine(general, (work - self._work) / max(open_ones, 1))
            open_ones -= bool(general.site)

    def risks(self, odds: Odds) -> list[Risk]:
        """The likeliest first; of two alike, harm comes first, and then the one met first."""
        kinds = dict.fromkeys(kind for found in self._found.values() for kind in found)
        risks = [self._risk(kind, self._estimate(odds, kind.__eq__)) for kind in kinds]
        return sorted(risks, key=lambda r: (-r.probability.mean, not r.example.is_harm))

    def branches(self, odds: Odds) -> dict[tuple[str, ...], float]:
        """The probability of each start of a path."""
        paths = (kind.path for found in self._found.values() for kind in found)
        starts = dict.fromkeys(path[:n] for path in paths for n in range(1, len(path) + 1))
        return {start: self._estimate(odds, partial(_lies_under, start)).mean for start in starts}

    def _examine(self, general: FailureKind, work: float) -> None:
        cases, found = self._cases[general], defaultdict(list)
        limit, known, count = self._work + work, len(self._diagnosed), 0
        for number, weight in cases[:_MOST_EXAMINED] if general.site else ():
            is_new = _identity(self._sample(number)) not in self._diagnosed
            if is_new and self._work > limit and len(self._diagnosed) - known >= _LEAST_EXAMINED:
                break
            own = (case for case in self._diagnose(number)[1] if case.general_kind == general)
            for kind in dict.fromkeys(case.kind for case in own) or [FailureKind(general.path)]:
                found[kind].append((number, weight))
            count += 1
        self._examined[general] = cases[:count] or cases
        self._found[general] = found or {FailureKind(general.path): list(cases)}

    def _diagnose(self, number: int) -> tuple[Record, list[Diagnosis]]:
        sample = self._sample(number)
        if (identity := _identity(sample)) not in self._diagnosed:
            record = sample.record
            cases = self._critic.diagnose(record, self._job)
            lab = laboratory(record) if any(case.site for case in cases) else None
            self._work += _WORK_OF_PROLOG + (lab.work if lab else 0)
            self._diagnosed[identity] = record, cases
        return self._diagnosed[identity]

    def _estimate(self, odds: Odds, counts: Callable[[FailureKind], bool]) -> Estimate:
        shares = {general: self._share(general, counts) for general in self._found}

        def given(end: str) -> Estimate:
            own = {general: getattr(share, end) for general, share in shares.items() if share.high}
            return odds(lambda kinds: 1 - math.prod(1 - own.get(kind, 0.0) for kind in kinds))

        if all(share.low == share.high for share in shares.values()):
            return given("mean")
        return Estimate(given("mean").mean, given("low").low, given("high").high)

    def _share(self, general: FailureKind, counts: Callable[[FailureKind], bool]) -> Estimate:
        """Of a general kind's futures. It is only in doubt if those that were examined differ."""
        found, examined = self._found[general], self._examined[general]
        chosen = [cases for kind, cases in found.items() if counts(kind)]
        if len(chosen) in (0, len(found)):
            return Estimate(*[float(bool(chosen))] * 3)
        hits = dict(case for cases in chosen for case in cases)
        share = math.fsum(hits.values()) / math.fsum(weight for _, weight in examined)
        if len(examined) == len(self._cases[general]):
            return Estimate(share, share, share)
        sampled = share_of(round(share * len(examined)), len(examined))
        return Estimate(share, min(sampled.low, share), max(sampled.high, share))

    def _risk(self, kind: FailureKind, probability: Estimate) -> Risk:
        numbers: Counter[int] = Counter()
        for general, found in self._found.items():
            if kind in found:
                numbers.update(dict(self._cases[general] if len(found) == 1 else found[kind]))
        scenarios = sorted(numbers, key=lambda number: (-numbers[number], number))

        number, (_, example) = next(self._examples(kind, scenarios), (scenarios[0], (None, None)))
        if example is None:
            example = Diagnosis(kind.path, "unknown", "it did not recur with the same draws", (), 0)
            origin = self._sample(number).record.tasks[0].step.origin
            untold = Explanation(
                "It did not recur with the same draws.", Blame("main", origin), None
            )
            return Risk(example, probability, scenarios, self._sample(number), lambda: untold)

        def explanation() -> Explanation:
            examples = islice(self._examples(kind, scenarios), _EXPLAINED)
            return explain(self._critic, self._job, (case for _, case in examples))

        return Risk(example, probability, scenarios, self._sample(number), cache(explanation))

    def _examples(
        self, kind: FailureKind, numbers: list[int]
    ) -> Iterator[tuple[int, tuple[Record, Diagnosis]]]:
        """A case of the kind from each different future. Only the first needs to be refined."""
        seen: set[Hashable] = set()
        general = None
        for number in numbers[:_TRIES]:
            if (identity := _identity(sample := self._sample(number))) in seen:
                continue
            seen.add(identity)
            if general is None or identity in self._diagnosed:
                record, cases = self._diagnose(number)
                cases = [case for case in cases if case.kind == kind]
            else:
                cases = self._critic.diagnose(record := sample.record, self._job, refine=False)
                cases = [case for case in cases if case.general_kind == general]
            if cases:
                general = cases[0].general_kind
                yield number, (record, cases[0])


def _lies_under(start: tuple[str, ...], kind: FailureKind) -> bool:
    return kind.path[: len(start)] == start


def _identity(sample: Sample) -> Hashable:
    return sample.draws if isinstance(sample, Future) else sample
