"""Racing candidates against a plan within a budget, and finding out which of them raise errors."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from xfrm.planner.fates import check_score
from xfrm.planner.race import Runner, lead, race, stake
from xfrm.planner.sampling import Sampler, Scored
from xfrm.planner.trials import Roster, Trial
from xfrm.projection.projector import NO_DRAWS
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import mean_of
from xfrm.runtime.program import Program

SURVEY = "search"  # the stream in which failures are looked for; races have their own
_CASES = 3  # of the futures that a revision was proposed for, on which it is tried first


class StoppedError(BaseException):
    """The search has met as many futures as it may, or has been told to stop.

    It is no `Exception`, so that it is never taken for a candidate's fault.
    """


class FaultyPlanError(Exception):
    """The revision that was accepted last has raised an error after all, on later draws."""


@dataclass(slots=True)
class Referee:
    """`budget` is how many different futures it may meet. `on_future` is told of each sample.

    A candidate that raises an error when it is projected is dropped, and the roster says why.
    """

    sampler: Sampler
    roster: Roster
    samples: int
    budget: int
    on_future: Callable[[], None]
    affords: Callable[[], float] = lambda: math.inf  # how much more work there is time for
    spent: int = 0  # futures that were met elsewhere
    work: int = 0  # of the different futures, so that it is the same with any number of workers
    _runners: list[Runner] = field(default_factory=list)  # of the races since the last survey
    _met: dict[tuple[Program, int], int] = field(default_factory=dict)  # with the work of each

    @property
    def left(self) -> int:
        """What remains of the budget."""
        return self.budget - self.spent - len(self._met)

    @property
    def lacked_time(self) -> bool:
        """Whether a candidate that was plainly ahead has been dropped for lack of time."""
        return any(runner.needs_longer for runner in self._runners)

    @property
    def has_hope(self) -> bool:
        """Whether more time might bring a gain, for all that the races since the survey show."""
        running = (runner for runner in self._runners if not runner.dropped)
        is_open = any(len(each.gains) < self.samples or each.is_ahead for each in running)
        return is_open or self.lacked_time or not self._runners

    def survey(self, plan: Program, count: int) -> list[Score]:
        """The scores of a sample of the plan's futures."""
        self._runners = []
        return self._project(SURVEY, [(plan, range(count))])[0]

    def winner(
        self, plan: Program, scores: list[Score], candidates: list[Trial], stream: str
    ) -> Trial | None:
        """The candidate that wins a race against the plan on fresh draws, if any does."""
        for trial in candidates:
            trial.has_raced = True
            trial.upper_bound = trial.upper_bound or self._upper_bound(trial, scores)
        runners = {Runner(trial.upper_bound): trial for trial in candidates}
        plans_own: list[Score] = []

        def draw(lengths: dict[Runner, int]) -> None:
            wanted = [(plan, range(len(plans_own), max(lengths.values(), default=0)))]
            for runner, length in lengths.items():
                wanted.append((runners[runner].revision.program, range(len(runner.gains), length)))
            own, *revised = self._project(stream, wanted, candidates)
            plans_own.extend(own)
            for runner, new in zip(lengths, revised, strict=True):
                runner.dropped = runners[runner].fault is not None
                runner.gains += map(lead, new, plans_own[len(runner.gains) :])
                pair = plan, runners[runner].revision.program
                runner.exact = all((program, NO_DRAWS) in self._met for program in pair)

        def affordable() -> float:
            draws = len(plans_own) + sum(len(runner.gains) for runner in runners)
            return self.affords() * draws / (2 * (self.work - work_before) or 1)

        work_before = self.work
        samples = max(self.samples, len(scores) // 4)  # a rare failure's cure takes long to confirm
        self._runners += runners
        winner = race(list(runners), draw, stake(scores), samples, affordable)
        best = runners[winner] if winner else None
        for runner, trial in runners.items():
            if trial.fault is None:
                trial.gain, trial.kept = mean_of(runner.gains), runner is winner
                trial.verdict = _verdict(runner, best, trial.kept)
        return best

    def vet(self, plan: Program, stream: str, count: int) -> None:
        """Raise `FaultyPlanError` if a revised plan raises an error on these draws."""
        self._drop_if_faulty(stream, plan, range(count), {})

    def _upper_bound(self, trial: Trial, scores: list[Score]) -> float:
        numbers = trial.cases[:_CASES]
        wanted = [(trial.revision.program, range(number, number + 1)) for number in numbers]
        found = zip(self._project(SURVEY, wanted, [trial]), numbers, strict=True)
        return max([0.0, *(lead(new, scores[n]) for each, n in found for new in each)])

    def _project(
        self, stream: str, wanted: list[tuple[Program, range]], candidates: Sequence[Trial] = ()
    ) -> list[list[Score]]:
        """The scores of each plan. A candidate that turns out faulty is dropped, and has none."""
        trials = {trial.revision.program: trial for trial in candidates}
        while True:
            faulty = {plan for plan, trial in trials.items() if trial.fault is not None}
            sound = [(plan, range(0) if plan in faulty else numbers) for plan, numbers in wanted]
            results = self.sampler.scores(stream, sound)
            try:
                return [[self._next(plan, results) for _ in numbers] for plan, numbers in sound]
            except MemoryError:
                raise
            except (Exception, SystemExit):
                if not any(self._drop_if_faulty(stream, *each, trials) for each in sound):
                    raise

    def _next(self, plan: Program, results: Iterator[Scored]) -> Score:
        score, draws, work = next(results)
        if plan is not self.sampler.projector.state.program:
            check_score(score)
        if (plan, draws) not in self._met:
            self._met[plan, draws] = work
            self.work += work
        if self.left < 0:
            raise StoppedError
        self.on_future()
        return score

    def _drop_if_faulty(
        self, stream: str, plan: Program, numbers: range, trials: Mapping[Program, Trial]
    ) -> bool:
        """A batch has met an error: project one plan's share again, here, to see if it is to blame.

        A fault of the plan that the search started from is the user's, and is raised.
        """
        is_revised = plan is not self.sampler.projector.state.program
        try:
            for future in self.sampler.projector.futures(plan, stream, numbers):
                if is_revised:
                    check_score(future.score)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            if not is_revised:
                raise
            if plan not in trials:
                kept = [each for each in self.roster.trials if each.kept]
                self._drop(next((t for t in kept if t.revision.program is plan), kept[-1]), error)
                raise FaultyPlanError from None
            self._drop(trials[plan], error)
            return True
        return False

    def _drop(self, trial: Trial, error: BaseException) -> None:
        self.roster.drop(trial, error)
        # How far it got depends on the sizes of batches, and the budget must not.
        self._met = {k: work for k, work in self._met.items() if k[0] is not trial.revision.program}
        self.work = sum(self._met.values())


def _verdict(runner: Runner, best: Trial | None, kept: bool) -> str:
    draws = " for certain" if runner.exact else f" on {len(runner.gains):,} fresh draws"
    if kept:
        return f"kept: gains {runner.mean:.1f}{draws}"
    if runner.needs_longer:
        return f"dropped: no time to confirm a gain of {runner.mean:.1f}{draws}"
    if best is not None and not runner.dropped:
        return f"passed over: {best.revision.rule} gains more{draws}"
    return f"dropped: {'too little to confirm' if runner.mean > 1e-9 else 'no better'}{draws}"
