"""Sampling futures from a belief state."""

from __future__ import annotations

from collections.abc import Collection, Generator, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from xfrm.errors import InputError
from xfrm.projection.auditing import audit_of
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.branching import DrawTree
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.swap import swap
from xfrm.world.audit.tracing import first_draw
from xfrm.world.audit.uses import DRAW_HINT, StrayWarning
from xfrm.world.luck import Luck
from xfrm.world.stray import Aside

NO_DRAWS = hash(())
_REPEATS = 16  # futures that are simulated although known, where code could not be read


class Chance(IntEnum):
    """What a future was left to. It is false if that is nothing."""

    NONE = 0
    LUCK = 1
    STRAY = 2  # other randomness too, or the wall clock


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
    is_stray: bool = False  # its draws do not tell all, so it stands for no other scenario

    @property
    def left_to_chance(self) -> Chance:
        """What, besides the plan, this future depends on."""
        return Chance.STRAY if self.is_stray else Chance(self.draws != NO_DRAWS)

    @property
    def record(self) -> Record:
        """Records are large, so one that is wanted later is simulated again."""
        return self.kept or self.projector.simulate(self.program, Luck(*self.stream))

    def warnings(self, strayed: bool) -> tuple[StrayWarning, ...]:
        """Where the code bypasses luck. If this future `strayed` and reading the code does not
        show how, it is simulated again and watched."""
        audit = audit_of(self.program)
        if audit.strays or not strayed:
            return tuple(audit.warnings)
        again = replace(self, kept=None)
        if origin := first_draw(lambda: again.record, audit.files):
            message = "this draws from the global generator of random or numpy.random"
        else:
            origin, message = audit.unread, "something draws from other randomness"
        return StrayWarning(f"{message}, which bypasses luck", origin, DRAW_HINT), *audit.slips


class Projector:
    """Projects plans from a belief state. A new plan takes over after `delay`."""

    def __init__(self, state: BeliefState, job: Job, seed: int, delay: float = 0.0) -> None:
        self.state = state
        self.job = job
        self.seed = seed
        self.delay = delay
        self.simulations = 0
        self._trees: dict[Program, DrawTree[Future]] = {}
        self._repeats = _REPEATS if audit_of(state.program).unread else 0
        self._differs = False  # whether the same draws have led to two futures

    def futures(
        self, program: Program, stream: str, numbers: Iterable[int]
    ) -> Generator[Future, None, None]:
        """A future for each number. One stream and number bring the same luck to every plan."""
        if program not in self._trees:
            self._trees[program] = DrawTree()
        tree = self._trees[program]
        for number in numbers:
            name = (self.seed, stream, self.state.time, number)
            future = None if self._differs else tree.find(Luck(*name))
            if future is None:
                future = self._simulated(program, luck := Luck(*name))
                if not future.is_stray:
                    tree.add(luck, future)
            elif self._repeats:
                future = self._repeated(future, name)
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
        """One future's record. The generators that a real run draws from are left as they were."""
        with audit_of(program).aside(luck) as aside:
            return self._run(program, luck, aside)

    def _simulated(self, program: Program, luck: Luck) -> Future:
        audit = audit_of(program)
        with audit.aside(luck) as aside:
            record = self._run(program, luck, aside)
            result = score(record, self.job)
        answers = [answer for _, answer in luck.trail]
        if is_stray := aside.drew or self._differs or bool(audit.strays):
            answers.append(luck.uniform("stray"))  # so that it counts as a future of its own
        draws = hash(tuple(answers))
        return Future(result, self, program, luck.stream, draws, record, is_stray=is_stray)

    def _repeated(self, known: Future, name: tuple[object, ...]) -> Future:
        """A library may have a generator of its own, which only shows in futures that differ."""
        self._repeats -= 1
        again = self._simulated(known.program, Luck(*name))
        if (again.score, again.draws) == (known.score, known.draws):
            return known
        self._differs = True
        return replace(again, draws=hash(Luck(*name).uniform("stray")), is_stray=True)

    def _run(self, program: Program, luck: Luck, aside: Aside) -> Record:
        self.simulations += 1
        executor = self.state.imagine(luck)
        aside.renew(audit_of(program).kept_by(executor.world))
        if program is not self.state.program:
            if self.delay:
                executor.run(until=self.state.time + self.delay)
            swap(executor, program)
        executor.run()
        return executor.record


def warnings_of(futures: Collection[Future]) -> list[InputError]:
    """Where the code behind some futures of one plan bypasses luck."""
    witness = max(futures, key=lambda future: future.is_stray)
    return list(witness.warnings(witness.is_stray))
