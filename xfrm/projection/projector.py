"""Sampling futures from a belief state."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from xfrm.errors import InputError
from xfrm.projection.auditing import audit_of
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.branching import DrawTree
from xfrm.projection.harm import Fines, may_hide_fines, watch_account
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.swap import swap
from xfrm.world.audit.tracing import first_draw
from xfrm.world.audit.uses import DRAW_HINT, StrayWarning
from xfrm.world.luck import Luck
from xfrm.world.rigging import Fortune
from xfrm.world.stray import Aside

NO_DRAWS = hash(())
_REPEATS = 16  # futures that are simulated although known, where code could not be read
_WORK_OF_COPYING = 50  # setting a future up takes about as long as so many tasks


class Chance(IntEnum):
    """What a future was left to. It is false if that is nothing."""

    NONE = 0
    LUCK = 1
    STRAY = 2  # other randomness too, or the wall clock


class FailureKind(NamedTuple):
    """Failures that a report counts together."""

    path: tuple[str, ...]  # of failure models
    step: str = ""  # the action or plan at fault, where the path alone would lump several
    signal: str = ""  # the kind of `Failure` that it ended with
    site: str = ""  # until experiments have refined the path: where it happened


class Instrument:
    """Watches one future as it is simulated, and may intervene in it. This one does neither."""

    def attach(self, executor: Executor) -> None:
        """The run has been copied, and its world is about to be imagined."""

    def at_rest(self) -> None:
        """Every task is blocked."""


class Halt(BaseException):
    """Raised by an instrument that has seen enough. No plan or world can catch it by mistake."""


@dataclass(frozen=True, slots=True)
class Provenance:
    """What it takes to simulate a future again. Records that can be have one in their `states`."""

    projector: Projector
    program: Program


@dataclass(slots=True, eq=False)
class Future:
    """One projected scenario. Scenarios whose draws all fell alike are one and the same object."""

    score: Score
    projector: Projector
    program: Program
    fortune: Fortune
    draws: int  # a hash of how they fell
    size: int  # its tasks
    kept: Record | None = None
    failures: tuple[FailureKind, ...] | None = None  # once it is criticised
    is_stray: bool = False  # its draws do not tell all, so it stands for no other scenario
    work: int = 0  # what simulating it took, as `Projector.work` counts

    @property
    def left_to_chance(self) -> Chance:
        """What, besides the plan, this future depends on."""
        return Chance.STRAY if self.is_stray else Chance(self.draws != NO_DRAWS)

    @property
    def record(self) -> Record:
        """Records are large, so one that is wanted later is simulated again."""
        return self.kept or self.projector.simulate(self.program, self.fortune.luck())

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
        self.work = 0  # a repeatable measure of the time that they took, in tasks
        self.tracing = 0  # what experiments have taken besides
        self.effort = 1  # a factor on the length of a series of experiments on its futures
        self.is_halted: Callable[[], bool] = bool  # once true, such experiments find nothing
        self._trees: dict[Program, DrawTree[Future]] = {}
        self._repeats = _REPEATS if audit_of(state.program).unread else 0
        self._differs = False  # whether the same draws have led to two futures

    def fresh(self) -> Projector:
        """The same, but with no future known and no work done."""
        return Projector(self.state, self.job, self.seed, self.delay)

    def futures(
        self, program: Program, stream: str, numbers: Iterable[int]
    ) -> Generator[Future, None, None]:
        """A future for each number. One stream and number bring the same luck to every plan."""
        for number in numbers:
            future = self.future_by(program, Fortune((self.seed, stream, self.state.time, number)))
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

    def future_by(self, program: Program, fortune: Fortune) -> Future:
        """The future with these draws. It is only simulated if none that is known fell alike."""
        if program not in self._trees:
            self._trees[program] = DrawTree()
        tree = self._trees[program]
        future = None if self._differs else tree.find(fortune.luck())
        if future is None:
            future = self.simulated(program, fortune, luck := fortune.luck())
            if not future.is_stray:
                tree.add(luck, future)
        elif self._repeats:
            future = self._repeated(future, fortune)
        return future

    def simulate(self, program: Program, luck: Luck) -> Record:
        """One future's record. The generators that a real run draws from are left as they were."""
        with audit_of(program).aside(luck) as aside:
            executor = self._imagine(program, luck, aside, None)
            with executor.own_statics:
                record = self._run(executor, program, None)
        self._note_provenance(record, program, aside)
        return record

    def simulated(
        self, program: Program, fortune: Fortune, luck: Luck, instrument: Instrument | None = None
    ) -> Future:
        """A new future with its record, simulated with an unused `luck` of the fortune."""
        before = self.work
        with audit_of(program).aside(luck) as aside:
            executor = self._imagine(program, luck, aside, instrument)
            with executor.own_statics:  # once, since putting them in place takes time
                record = self._run(executor, program, instrument)
                result = score(record, self.job)
        answers = [answer for _, answer in luck.trail]
        if is_stray := not self._note_provenance(record, program, aside):
            # So that it counts as a future of its own.
            answers.append(Luck(*luck.stream).uniform("stray"))
        draws, size = hash(tuple(answers)), len(record.tasks)
        more = None, is_stray, self.work - before
        return Future(result, self, program, fortune, draws, size, record, *more)

    def _note_provenance(self, record: Record, program: Program, aside: Aside) -> bool:
        """False if other randomness is at work, so that the draws do not decide the future."""
        if aside.drew or self._differs or audit_of(program).strays:
            return False
        record.states[Provenance] = Provenance(self, program)
        return True

    def _repeated(self, known: Future, fortune: Fortune) -> Future:
        """A library may have a generator of its own, which only shows in futures that differ."""
        self._repeats -= 1
        again = self.simulated(known.program, fortune, fortune.luck())
        if (again.score, again.draws) == (known.score, known.draws):
            return known
        self._differs = True
        return replace(again, draws=hash(Luck(*fortune.stream).uniform("stray")), is_stray=True)

    def _imagine(
        self, program: Program, luck: Luck, aside: Aside, instrument: Instrument | None
    ) -> Executor:
        self.simulations += 1
        self.work += _WORK_OF_COPYING
        executor = self.state.imagine(luck, prepare=instrument.attach if instrument else None)
        aside.renew(audit_of(program).kept_by(executor.world))
        return executor

    def _run(self, executor: Executor, program: Program, instrument: Instrument | None) -> Record:
        at_rest = None if instrument is None else instrument.at_rest
        if may_hide_fines(executor.blueprint.kind.account.__module__):
            at_rest = watch_account(executor, at_rest)
        known = len(executor.tasks)
        try:
            if program is not self.state.program:
                if self.delay:
                    executor.run(self.state.time + self.delay, at_rest)
                swap(executor, program)
            executor.run(at_rest=at_rest)
        finally:
            self.work += len(executor.tasks) - known + len(executor.world.luck.trail)
        if Fines in executor.states:
            executor.states[Fines].read(executor.world)
        return executor.record


def provenance_of(record: Record) -> Provenance | None:
    """None for a real run, and for a future that other randomness than luck had a part in."""
    found = record.states.get(Provenance)
    return found if isinstance(found, Provenance) else None


def warnings_of(futures: Collection[Future]) -> list[InputError]:
    """Where the code behind some futures of one plan bypasses luck."""
    witness = max(futures, key=lambda future: future.is_stray)
    return list(witness.warnings(witness.is_stray))
