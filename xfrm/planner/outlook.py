"""What a sample of futures says about a plan."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from xfrm.critic.critic import Critic
from xfrm.critic.findings import Diagnosis
from xfrm.projection.branching import MAX_FORKS
from xfrm.projection.projector import Future, Projector
from xfrm.projection.statistics import Estimate, mean_of, share_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Program


@dataclass(frozen=True, slots=True)
class Risk:
    """A kind of failure: one case of it, and the share of futures that have any."""

    example: Diagnosis
    probability: Estimate


@dataclass(frozen=True, slots=True)
class Outlook:
    scenarios: int
    utility: Estimate
    duration: Estimate
    achieved: Estimate
    total: Estimate
    risks: tuple[Risk, ...]  # the likeliest first
    branches: dict[tuple[str, ...], float]  # the share of futures for each start of a path
    example: Future  # one with the likeliest failure, if there is any


@collector_paused()
def outlook(
    projector: Projector,
    critic: Critic,
    program: Program,
    count: int,
    progress: Callable[[], None] = lambda: None,
) -> Outlook:
    scores = []
    leaves: Counter[tuple[str, ...]] = Counter()
    branches: Counter[tuple[str, ...]] = Counter()
    examples: dict[tuple[str, ...], tuple[Diagnosis, Future]] = {}
    diagnosed: dict[Future, list[Diagnosis]] = {}
    for future in projector.futures(program, "outlook", range(count)):
        diagnoses = diagnosed.get(future)
        if diagnoses is None:
            diagnoses = critic.diagnose(future.record, projector.job)
            if len(diagnosed) < MAX_FORKS:
                diagnosed[future] = diagnoses
        scores.append(future.score)
        paths = dict.fromkeys(diagnosis.path for diagnosis in diagnoses)
        leaves.update(list(paths))
        branches.update({path[:n] for path in paths for n in range(1, len(path) + 1)})
        for diagnosis in diagnoses:
            examples.setdefault(diagnosis.path, (diagnosis, future))
        progress()

    ranked = leaves.most_common()
    return Outlook(
        scenarios=count,
        utility=mean_of([score.utility for score in scores]),
        duration=mean_of([score.duration for score in scores]),
        achieved=mean_of([score.achieved for score in scores]),
        total=mean_of([score.total for score in scores]),
        risks=tuple(Risk(examples[path][0], share_of(hits, count)) for path, hits in ranked),
        branches={path: hits / count for path, hits in branches.items()},
        example=examples[ranked[0][0]][1] if ranked else future,
    )
