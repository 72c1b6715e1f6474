"""Whether a plan fails more often than a limit allows."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import partial
from typing import Literal

from xfrm.planner.mission import Mission
from xfrm.planner.outlook import Finding, Outlook, outlook
from xfrm.planner.rare_failures import with_rare_failures
from xfrm.planner.sampling import OUTLOOK
from xfrm.projection.confidence_sequence import sequential_share
from xfrm.projection.projector import Chance, Projector
from xfrm.projection.statistics import Estimate

_LOOK = 100  # scenarios between two looks at the interval
_ALIKE = 20  # futures without a draw that must agree, since a library may hide its randomness
_ROUNDING = 1e-9  # so that odds which sum to 0.05000000000000001 are within a limit of 0.05
_RARE_CONFIDENCE, _IMPORTANCE_CONFIDENCE = 0.95, 0.999  # of those methods' own intervals


class RiskOutcome(StrEnum):
    """Where a plan's risk lies: within the limit, above it, or on either side for all we know."""

    PASS = "pass"
    FAIL = "fail"
    UNDECIDED = "undecided"


@dataclass(frozen=True, slots=True)
class RiskLimit:
    """The highest probability of failure that is allowed, and the most to spend on testing it."""

    probability: float
    confidence: float
    scenarios: int
    seconds: float = math.inf


@dataclass(frozen=True, slots=True)
class RiskVerdict:
    """The probability that a future has any failure, and how that was found.

    `confidence` is 1 if the ends of the interval are true bounds. Only a sample has `scenarios`.
    """

    limit: RiskLimit
    risk: Estimate
    method: Literal["sampling", "deterministic", "enumeration", "importance", "rare"]
    confidence: float = 1.0
    scenarios: int = 0
    failed: int = 0

    @property
    def outcome(self) -> RiskOutcome:
        """It is only decided if the whole interval lies on one side of the limit."""
        limit = self.limit.probability * (1 + _ROUNDING)
        if self.risk.low > limit:
            return RiskOutcome.FAIL
        return RiskOutcome.PASS if self.risk.high <= limit else RiskOutcome.UNDECIDED


def judge_by_sample(
    mission: Mission, limit: RiskLimit, fewest: int, seed: int
) -> tuple[Outlook, RiskVerdict]:
    """Project `fewest` scenarios, and then more until they decide. The outlook is of them all."""
    projector = mission.projector(seed)
    test, step = _SequentialTest(limit, fewest), mission.progress("Testing the risk", None)
    example = partial(projector.future, mission.program, OUTLOOK)
    sampled = outlook(test.findings(mission, projector), example, mission.critic, mission.job, step)
    sampled = with_rare_failures(sampled, mission.critic)

    # A failure that no scenario had can still be known to be likelier than the limit.
    rare = (risk.probability for risk in sampled.risks if risk.is_rare)
    worst = max(rare, key=lambda each: each.low, default=None)
    if worst is not None and test.verdict.outcome is not RiskOutcome.FAIL:
        found = RiskVerdict(limit, Estimate(worst.mean, worst.low, 1.0), "rare", _RARE_CONFIDENCE)
        if found.outcome is RiskOutcome.FAIL:
            return sampled, found
    return sampled, test.verdict


def judge_by_odds(mission: Mission, limit: RiskLimit, exact: Outlook, seed: int) -> RiskVerdict:
    """Decide by the odds that `--exact` has found. If they cannot, draw a sample that may."""
    share, rest = exact.branches.get(("failure",), 0.0), exact.unexplored
    listed = share if exact.method == "enumeration" else max(share - rest, 0.0)
    verdict = RiskVerdict(limit, Estimate(share, listed, min(share + rest, 1.0)), "enumeration")
    if verdict.outcome is not RiskOutcome.UNDECIDED:
        return verdict

    # Importance sampling can miss a way of failing altogether, so it can only fail a plan.
    if exact.method == "importance" and exact.risks:
        low = max(1 - exact.success.high, *(risk.probability.low for risk in exact.risks))
        risk = Estimate(share, min(low, share), verdict.risk.high)
        verdict = RiskVerdict(limit, risk, "importance", _IMPORTANCE_CONFIDENCE)
        if verdict.outcome is RiskOutcome.FAIL:
            return verdict

    test, step = _SequentialTest(limit, 1), mission.progress("Testing the risk", None)
    for _ in test.findings(mission, mission.projector(seed)):
        step()
    return test.verdict


class _SequentialTest:
    """Counts failures as scenarios stream by, and ends the stream once the count decides."""

    def __init__(self, limit: RiskLimit, fewest: int) -> None:
        self._limit, self._fewest = limit, fewest
        self._count = self._failed = 0
        self._by_chance = False

    def findings(self, mission: Mission, projector: Projector) -> Iterator[Finding]:
        deadline = time.monotonic() + self._limit.seconds
        for finding in mission.sampler(projector).findings(mission.program, self._limit.scenarios):
            score, kinds, chance = finding
            self._count += 1
            self._failed += bool(kinds) or not score.went_well
            self._by_chance = self._by_chance or chance is not Chance.NONE
            yield finding

            is_due = self._count >= self._fewest and self._count % _LOOK == 0
            if is_due and self.verdict.outcome is not RiskOutcome.UNDECIDED:
                return
            if time.monotonic() > deadline:
                return

    @property
    def verdict(self) -> RiskVerdict:
        limit, count, failed = self._limit, self._count, self._failed
        if not self._by_chance and failed in (0, count) and count >= _ALIKE:
            certain = Estimate(*[failed / count] * 3)
            return RiskVerdict(limit, certain, "deterministic", 1.0, count, failed)
        risk = sequential_share(failed, count, limit.confidence, limit.probability)
        return RiskVerdict(limit, risk, "sampling", limit.confidence, count, failed)
