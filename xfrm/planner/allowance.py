"""How long a search may take: by the clock, or by a count of work that every machine agrees on."""

import math
import time
from dataclasses import dataclass, field

# What a second of thinking is worth in simulated time, in tasks and draws of projected futures.
# One core does somewhat more than this in the shipped worlds; docs/reference/benchmarks.md has it.
WORK_PER_SECOND = 70_000


@dataclass(frozen=True, slots=True)
class Allowance:
    """So many `seconds` from when it is made, and so much `work`: whichever runs out first."""

    seconds: float = math.inf
    work: float = math.inf
    _began: float = field(default_factory=time.monotonic)

    def used(self, work: float) -> float:
        """The share that is gone, now that this much work has been done. It may exceed 1."""
        if self.seconds <= 0:
            return math.inf
        return max((time.monotonic() - self._began) / self.seconds, work / self.work)

    def affords(self, work: float, share: float = 1.0) -> float:
        """How much more work fits into a share of it, at the pace so far."""
        used = self.used(work)
        return max(work * (share / used - 1), 0.0) if used else math.inf
