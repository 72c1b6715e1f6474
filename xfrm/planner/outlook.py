"""What a sample of futures says about a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Protocol

from xfrm.critic.critic import Critic
from xfrm.critic.findings import Diagnosis
from xfrm.errors import InputError
from xfrm.projection.job import Job
from xfrm.projection.projector import Chance, Future
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, Tally, risk_ruled_out, share_of
from xfrm.runtime.record import Record
from xfrm.world.world import GOAL

MAX_CASES = 10_000  # of one kind of failure, whose numbers are kept
_CHUNK = 25

Paths = tuple[tuple[str, ...], ...]
Finding = tuple[Score, Paths, Chance]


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


@dataclass(frozen=True, slots=True)
class Outlook:
    """A plan's mean figures over so many scenarios, and the failures that occur in them."""

    scenarios: int
    utility: Estimate
    duration: Estimate
    achieved: Estimate
    total: Estimate
    risks: tuple[Risk, ...]  # the likeliest first
    branches: dict[tuple[str, ...], float]  # the share of futures for each start of a path
    example: Sample  # one with the likeliest failure, if there is any
    warnings: tuple[InputError, ...] = ()  # of randomness that bypasses luck


def failures_of(sample: Sample, critic: Critic, job: Job) -> Paths:
    """The kinds of failure in a sample. Prolog is only asked if it could find one."""
    record = sample.record
    if not critic.could_fault(record, job, sample.score):
        return ()
    return tuple(dict.fromkeys(diagnosis.path for diagnosis in critic.diagnose(record, job)))


def outlook(
    findings: Iterable[Finding],
    sample: Callable[[int], Sample],
    diagnose: Callable[[Record], list[Diagnosis]],
    progress: Callable[[int], None],
) -> Outlook:
    """Findings are summed up as they stream by. `sample` gives an example by its number."""
    utility, duration, achieved, total = Tally(), Tally(), Tally(), Tally()
    kinds: Counter[Paths] = Counter()
    cases: dict[tuple[str, ...], list[int]] = {}
    stream, by_chance = iter(findings), False
    first_stray: int | None = None
    while chunk := list(islice(stream, _CHUNK)):
        for number, (_, paths, chance) in enumerate(chunk, utility.count):
            if chance is Chance.STRAY and first_stray is None:
                first_stray = number
            for path in paths:
                if len(numbers := cases.setdefault(path, [])) < MAX_CASES:
                    numbers.append(number)
        scores, paths_of_each, chances = zip(*chunk, strict=True)
        kinds.update(paths_of_each)
        by_chance = by_chance or any(chances)
        utility.add([score.utility for score in scores])
        duration.add([score.duration for score in scores])
        achieved.add([score.achieved for score in scores])
        total.add([score.total for score in scores])
        progress(len(chunk))

    count = utility.count
    hits: Counter[tuple[str, ...]] = Counter()
    branches: Counter[tuple[str, ...]] = Counter()
    for paths, times in kinds.items():
        hits.update(dict.fromkeys(paths, times))
        branches.update({path[:n]: times for path in paths for n in range(1, len(path) + 1)})

    examples = cache(sample)
    diagnoses = cache(lambda number: diagnose(examples(number).record))
    risks = []
    for path, times in hits.most_common():
        found = (case for number in cases[path][:20] for case in diagnoses(number))
        unrepeated = Diagnosis(path, "unknown", "it did not recur with the same draws", (), 0)
        case = next((case for case in found if case.path == path), unrepeated)
        risks.append(Risk(case, share_of(times, count), cases[path]))

    # A sample says little of what it has not met: allow for a goal that is rarely lost, or won.
    unseen = risk_ruled_out(count, 0.95) if by_chance else 0.0
    example = examples(risks[0].scenarios[0] if risks else 0)
    witness = example if first_stray is None else examples(first_stray)
    return Outlook(
        scenarios=count,
        utility=utility.estimate().at_least(GOAL * unseen, GOAL * unseen * bool(risks)),
        duration=duration.estimate(),
        achieved=achieved.estimate(),
        total=total.estimate(),
        risks=tuple(risks),
        branches={path: times / count for path, times in branches.items()},
        example=example,
        warnings=witness.warnings(first_stray is not None) if isinstance(witness, Future) else (),
    )
