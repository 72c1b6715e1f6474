"""Keeping a long run's memory flat, and its score whole."""

from dataclasses import replace

from xfrm.projection.deadlines import Timing
from xfrm.projection.forgetting import forget
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.runtime.executor import Executor
from xfrm.runtime.record import Record

REMEMBERED = 4000  # instants that are kept, at least, unless the scenario says


class Memory:
    """What goals had earned when their tasks were forgotten is carried forward."""

    def __init__(self, executor: Executor, job: Job, remembered: int | None = None) -> None:
        self._executor, self._job, self._remembered = executor, job, remembered or REMEMBERED
        self._since = 0
        self._utility, self._achieved, self._total = 0.0, 0, 0

    @property
    def is_full(self) -> bool:
        """Whether the record holds twice as much as must be remembered."""
        return len(self._executor.timeline.times) - self._since > 2 * self._remembered

    @property
    def record(self) -> Record:
        """What is remembered. Without a truth, the beliefs stand in for it."""
        record = self._executor.record
        return record if record.has_truth else record.as_believed()

    @property
    def score(self) -> Score:
        """The whole run's, including what has been forgotten."""
        present = score(self.record, self._job)
        return replace(
            present,
            utility=present.utility + self._utility,
            achieved=present.achieved + self._achieved,
            total=present.total + self._total,
        )

    def make_room(self) -> None:
        """Forget the older part of the record."""
        before = self.score
        if self._job.outline is not None:
            settled = Timing(self.record, self._job).settled
            self._job = replace(self._job, settled=tuple(settled.items()))
        self._job = replace(self._job, violated=before.violated)
        self._since = len(self._executor.timeline.times) - self._remembered
        forget(self._executor, self._since)
        after = self.score
        self._utility += before.utility - after.utility
        self._achieved += before.achieved - after.achieved
        self._total += before.total - after.total
