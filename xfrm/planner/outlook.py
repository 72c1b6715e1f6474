"""What a sample of futures says about a plan."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Literal

from xfrm.causes.sensitivity import RateWorth, rank_rates
from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.planner.risks import Examiner, Kinds, Risk, Sample
from xfrm.projection.job import Job
from xfrm.projection.projector import Chance, FailureKind, Future
from xfrm.projection.rigged_runs import MAX_TASKS
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, Tally, risk_ruled_out, share_of
from xfrm.world.world import GOAL

MAX_CASES = 10_000  # of one kind of failure, whose numbers are kept
_CHUNK = 25

Finding = tuple[Score, Kinds, Chance]


@dataclass(frozen=True, slots=True)
class Outlook:
    """A plan's mean figures over so many scenarios, and the failures that occur in them."""

    scenarios: int
    utility: Estimate
    duration: Estimate
    achieved: Estimate
    total: Estimate
    risks: tuple[Risk, ...]  # the likeliest first, and then the rare ones
    branches: dict[tuple[str, ...], float]  # the share of futures for each start of a path
    example: Sample  # one with the likeliest failure, if there is any
    warnings: tuple[InputError, ...] = ()  # of randomness that bypasses luck, for instance
    method: Literal["sampling", "enumeration", "importance"] = "sampling"
    unexplored: float = 1.0  # the probability of the futures that were not enumerated
    plain: int | None = None  # the scenarios that were drawn at their true odds, if not all
    untried: int = 0  # single unlucky draws that there was no time to try
    general: frozenset[FailureKind] = frozenset()  # the kinds of failure before experiments
    _rates: list[list[RateWorth]] = field(default_factory=list, repr=False, compare=False)

    def rules_out(self, confidence: float) -> float:
        """A failure that is not listed is rarer than this, with this confidence."""
        drawn = self.scenarios if self.plain is None else self.plain
        return min(risk_ruled_out(drawn, confidence) if drawn else 1.0, self.unexplored)

    @property
    def success(self) -> Estimate:
        """The probability that a future has no failure."""
        share = 1 - self.branches.get(("failure",), 0.0)
        if self.method == "sampling":
            return share_of(round(share * self.scenarios), self.scenarios)
        spread = math.fsum(risk.probability.high - risk.probability.low for risk in self.risks)
        error = min(spread, self.unexplored) if self.risks else self.rules_out(0.95)
        return Estimate(share, max(share - error, 0.0), min(share + error, 1.0))

    @property
    def rates(self) -> list[RateWorth]:
        """The model's rates by how much utility hangs on each. They are ranked on first use."""
        if not self._rates and isinstance(future := self.example, Future):
            is_long, effort = future.size > MAX_TASKS, 5 if self.method == "enumeration" else 1
            self._rates.append(
                [] if is_long else rank_rates(future.projector, future.program, effort)
            )
        return self._rates[0] if self._rates else []


def outlook(
    findings: Iterable[Finding],
    sample: Callable[[int], Sample],
    critic: Critic,
    job: Job,
    progress: Callable[[int], None],
) -> Outlook:
    """Findings are summed up as they stream by. `sample` gives an example by its number."""
    utility, duration, achieved, total = Tally(), Tally(), Tally(), Tally()
    counts: Counter[Kinds] = Counter()
    cases: dict[FailureKind, list[tuple[int, float]]] = {}
    stream, by_chance = iter(findings), False
    first_stray: int | None = None
    while chunk := list(islice(stream, _CHUNK)):
        for number, (_, kinds, chance) in enumerate(chunk, utility.count):
            if chance is Chance.STRAY and first_stray is None:
                first_stray = number
            for kind in kinds:
                if len(numbers := cases.setdefault(kind, [])) < MAX_CASES:
                    numbers.append((number, 1.0))
        scores, kinds_of_each, chances = zip(*chunk, strict=True)
        counts.update(kinds_of_each)
        by_chance = by_chance or any(chances)
        utility.add([score.utility for score in scores])
        duration.add([score.duration for score in scores])
        achieved.add([score.achieved for score in scores])
        total.add([score.total for score in scores])
        progress(len(chunk))

    count, examples = utility.count, cache(sample)

    def odds(chance: Callable[[Kinds], float]) -> Estimate:
        return share_of(sum(times * chance(kinds) for kinds, times in counts.items()), count)

    examiner = Examiner(critic, job, examples, cases)
    risks = examiner.risks(odds)

    # A sample says little of what it has not met: allow for a goal that is rarely lost, or won.
    unseen = risk_ruled_out(count, 0.95) if by_chance else 0.0
    example = risks[0].witness if risks else examples(0)
    witness = example if first_stray is None else examples(first_stray)
    return Outlook(
        scenarios=count,
        utility=utility.estimate().at_least(GOAL * unseen, GOAL * unseen * bool(risks)),
        duration=duration.estimate(),
        achieved=achieved.estimate(),
        total=total.estimate(),
        risks=tuple(risks),
        branches=examiner.branches(odds),
        example=example,
        warnings=witness.warnings(first_stray is not None) if isinstance(witness, Future) else (),
        general=frozenset(cases),
    )
