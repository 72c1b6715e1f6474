"""What a sample of futures says about a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from xfrm.critic.critic import Critic
from xfrm.critic.findings import Diagnosis
from xfrm.projection.branching import MAX_FORKS
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, mean_of, share_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.record import Record


class Sample(Protocol):
    """A projected future, or a recorded run."""

    @property
    def record(self) -> Record: ...

    @property
    def score(self) -> Score: ...


@dataclass(frozen=True, slots=True)
class Risk:
    """A kind of failure: its first case, and the share and numbers of the scenarios with any."""

    example: Diagnosis
    probability: Estimate
    scenarios: Sequence[int]


@dataclass(frozen=True, slots=True)
class Outlook:
    scenarios: int
    utility: Estimate
    duration: Estimate
    achieved: Estimate
    total: Estimate
    risks: tuple[Risk, ...]  # the likeliest first
    branches: dict[tuple[str, ...], float]  # the share of futures for each start of a path
    example: Sample  # one with the likeliest failure, if there is any


@collector_paused()
def outlook(
    samples: Iterable[Sample], critic: Critic, job: Job, progress: Callable[[], None]
) -> Outlook:
    scores = []
    cases: dict[tuple[str, ...], list[int]] = {}
    branches: Counter[tuple[str, ...]] = Counter()
    examples: dict[tuple[str, ...], tuple[Diagnosis, Sample]] = {}
    diagnosed: dict[Sample, list[tuple[str, ...]]] = {}
    for number, sample in enumerate(samples):
        paths = diagnosed.get(sample)
        if paths is None:
            diagnoses = critic.diagnose(sample.record, job)
            paths = list(dict.fromkeys(diagnosis.path for diagnosis in diagnoses))
            for diagnosis in diagnoses:
                examples.setdefault(diagnosis.path, (diagnosis, sample))
            if len(diagnosed) < MAX_FORKS:
                diagnosed[sample] = paths

        scores.append(sample.score)
        for path in paths:
            cases.setdefault(path, []).append(number)
        branches.update({path[:n] for path in paths for n in range(1, len(path) + 1)})
        progress()

    count, ranked = len(scores), sorted(cases, key=lambda path: -len(cases[path]))
    return Outlook(
        scenarios=count,
        utility=mean_of([score.utility for score in scores]),
        duration=mean_of([score.duration for score in scores]),
        achieved=mean_of([score.achieved for score in scores]),
        total=mean_of([score.total for score in scores]),
        risks=tuple(Risk(examples[p][0], share_of(len(cases[p]), count), cases[p]) for p in ranked),
        branches={path: hits / count for path, hits in branches.items()},
        example=examples[ranked[0]][1] if ranked else sample,
    )
