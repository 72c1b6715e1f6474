"""Sampling futures from a snapshot."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.snapshot import Snapshot
from xfrm.runtime.swap import swap
from xfrm.world.luck import Luck


@dataclass(frozen=True, slots=True)
class Future:
    """One projected scenario."""

    record: Record
    score: Score


@dataclass(frozen=True, slots=True)
class Projector:
    """Projects plans from where a snapshot stands. A new plan takes over after `delay`."""

    snapshot: Snapshot
    job: Job
    seed: int
    delay: float = 0.0

    def futures(self, program: Program, stream: str, numbers: Iterable[int]) -> Iterator[Future]:
        """A future for each number. One stream and number bring the same luck to every plan.

        If a future needed no luck, they are all the same, and that one object is repeated.
        """
        certain = None
        for number in numbers:
            luck = Luck(self.seed, stream, self.snapshot.time, number)
            future = certain or self._future(program, luck)
            certain = None if luck.used else future
            yield future

    def _future(self, program: Program, luck: Luck) -> Future:
        executor = self.snapshot.imagine(luck)
        if program is not self.snapshot.program:
            if self.delay:
                executor.run(until=self.snapshot.time + self.delay)
            swap(executor, program)
        executor.run()
        record = executor.record
        return Future(record, score(record, self.job))
