"""Sampling futures from a snapshot."""

from __future__ import annotations

from collections.abc import Generator, Iterable
from dataclasses import dataclass, replace

from xfrm.projection.branching import DrawTree
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.snapshot import Snapshot
from xfrm.runtime.swap import swap
from xfrm.world.luck import Luck

NO_DRAWS = hash(())


@dataclass(slots=True, eq=False)
class Future:
    """One projected scenario. Scenarios whose draws all fell alike are one and the same object."""

    score: Score
    projector: Projector
    program: Program
    stream: tuple[object, ...]
    draws: int  # a hash of how they fell
    kept: Record | None = None
    failures: tuple[tuple[str, ...], ...] | None = None  # their paths, once it is criticised

    @property
    def left_to_chance(self) -> bool:
        return self.draws != NO_DRAWS

    @property
    def record(self) -> Record:
        """Records are large, so one that is wanted later is simulated again."""
        return self.kept or self.projector.simulate(self.program, Luck(*self.stream))


class Projector:
    """Projects plans from where a snapshot stands. A new plan takes over after `delay`."""

    def __init__(self, snapshot: Snapshot, job: Job, seed: int, delay: float = 0.0) -> None:
        self.snapshot = snapshot
        self.job = job
        self.seed = seed
        self.delay = delay
        self.simulations = 0
        self._trees: dict[Program, DrawTree[Future]] = {}

    def futures(
        self, program: Program, stream: str, numbers: Iterable[int]
    ) -> Generator[Future, None, None]:
        """A future for each number. One stream and number bring the same luck to every plan."""
        if program not in self._trees:
            self._trees[program] = DrawTree()
        tree = self._trees[program]
        for number in numbers:
            name = (self.seed, stream, self.snapshot.time, number)
            future = tree.find(Luck(*name))
            if future is None:
                record = self.simulate(program, luck := Luck(*name))
                draws = hash(tuple([answer for _, answer in luck.trail]))
                future = Future(score(record, self.job), self, program, name, draws, record)
                tree.add(luck, future)
            try:
                yield future
            finally:
                future.kept = None

    def future(self, program: Program, stream: str, number: int) -> Future:
        """One future, which keeps its record if that had to be made."""
        future = next(futures := self.futures(program, stream, [number]))
        record = future.kept
        futures.close()
        return replace(future, kept=record)

    def simulate(self, program: Program, luck: Luck) -> Record:
        self.simulations += 1
        executor = self.snapshot.imagine(luck)
        if program is not self.snapshot.program:
            if self.delay:
                executor.run(until=self.snapshot.time + self.delay)
            swap(executor, program)
        executor.run()
        return executor.record
