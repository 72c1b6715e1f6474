"""Search in plan space: project, criticise, revise, compare."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from xfrm.errors import InputError
from xfrm.plan.terms import Form
from xfrm.planner.race import Runner, race
from xfrm.planner.revision import Revision, revise
from xfrm.planner.sampling import Sampler
from xfrm.projection.projector import NO_DRAWS
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task

CRITICISED = 12  # futures in each round, from the worst to the best
BREAKAGE = 100.0  # charged to a revision for a draw on which only it fails, by a deadline say
_SURVEY = "search"  # the stream in which failures are looked for; races have their own
_CASES = 3  # of the futures that a revision was proposed for, on which it is tried first


@dataclass(frozen=True, slots=True)
class Accepted:
    """A revision, and what it gains on fresh draws."""

    revision: Revision
    gain: Estimate


@dataclass(slots=True)
class Trial:
    """A candidate: what it gained in its race, and what became of it."""

    round: int
    revision: Revision
    cases: list[int]  # the numbers of the futures that it was proposed for, the worst first
    hope: float = 0.0  # the most that it gains on those
    gain: Estimate | None = None
    verdict: str = "dropped: the budget ran out"
    kept: bool = False


class _OutOfBudget(Exception):
    pass


@dataclass
class Search:
    """Climbs from the running plan, one confirmed revision at a time.

    `budget` is how many different futures it may meet. `progress` is told of each sample.
    """

    sampler: Sampler
    samples: int
    budget: int
    speed_ups: bool
    progress: Callable[[], None] = lambda: None
    halted: Callable[[], bool] = lambda: False
    survey: int = 0  # futures in which to look for failures, if more than `samples`
    trials: list[Trial] = field(default_factory=list)
    _met: set[tuple[Program, int]] = field(default_factory=set)

    def run(self, most: float = math.inf) -> tuple[Accepted, ...]:
        plan = self.sampler.projector.snapshot.program
        accepted: list[Accepted] = []
        visited = {tuple(plan.plan.forms)}
        with suppress(_OutOfBudget):
            while len(accepted) < most:
                (scores,) = self._project(_SURVEY, [(plan, range(max(self.samples, self.survey)))])
                candidates = self._candidates(plan, scores, visited, len(accepted) + 1)
                self.trials += candidates
                winner = self._race(plan, scores, candidates, f"confirm {len(accepted)}")
                if winner is None:
                    break
                accepted.append(winner)
                plan = winner.revision.program
                visited.add(tuple(plan.plan.forms))
        return tuple(accepted)

    def still_pays(self, revision: Revision) -> bool:
        """Whether a revision that was found earlier gains from where the projector stands."""
        plan = self.sampler.projector.snapshot.program
        with suppress(_OutOfBudget):
            (scores,) = self._project(_SURVEY, [(plan, range(self.samples))])
            worst = sorted(range(self.samples), key=lambda number: scores[number].utility)
            return self._race(plan, scores, [Trial(1, revision, worst)], "again") is not None
        return False

    @collector_paused()
    def _candidates(
        self, plan: Program, scores: list[Score], visited: set[tuple[Form, ...]], round: int
    ) -> list[Trial]:
        """What the rules make of a spread of futures."""
        projector, critic = self.sampler.projector, self.sampler.critic
        distinct = {score: number for number, score in enumerate(scores)}
        ranked = sorted(distinct.values(), key=lambda number: scores[number].utility)
        offers: dict[object, Trial | None] = {}
        trials: dict[tuple[Form, ...], Trial] = {}
        for number in _spread(ranked, CRITICISED):
            record = projector.future(plan, _SURVEY, number).record
            for proposal in critic.propose(record, projector.job, self.speed_ups):
                offer = tuple((_calls(task), output) for task, output in proposal.edits)
                if offer not in offers:
                    offers[offer], revision = None, revise(plan, proposal)
                    if revision and (forms := tuple(revision.program.plan.forms)) not in visited:
                        offers[offer] = trials.setdefault(forms, Trial(round, revision, []))
                if (trial := offers[offer]) and number not in trial.cases:
                    trial.cases.append(number)
        return list(trials.values())

    def _race(
        self, plan: Program, scores: list[Score], candidates: list[Trial], stream: str
    ) -> Accepted | None:
        for trial in candidates:
            trial.hope = self._hope(trial, scores)
        runners = {Runner(trial.hope): trial for trial in candidates}
        plans_own: list[Score] = []

        def draw(lengths: dict[Runner, int]) -> None:
            wanted = [(plan, range(len(plans_own), max(lengths.values(), default=0)))]
            for runner, length in lengths.items():
                wanted.append((runners[runner].revision.program, range(len(runner.gains), length)))
            own, *revised = self._project(stream, wanted, candidates)
            plans_own.extend(own)
            for runner, new in zip(lengths, revised, strict=True):
                runner.gains += map(lead, new, plans_own[len(runner.gains) :])
                pair = plan, runners[runner].revision.program
                runner.exact = all((program, NO_DRAWS) in self._met for program in pair)

        samples = max(self.samples, len(scores) // 4)  # a rare failure's cure takes long to confirm
        winner = race(list(runners), draw, stake(scores), samples)
        best = Accepted(runners[winner].revision, mean_of(winner.gains)) if winner else None
        for runner, trial in runners.items():
            trial.gain, trial.kept = mean_of(runner.gains), runner is winner
            trial.verdict = _verdict(runner, best, trial.kept)
        return best

    def _hope(self, trial: Trial, scores: list[Score]) -> float:
        numbers = trial.cases[:_CASES]
        wanted = [(trial.revision.program, range(number, number + 1)) for number in numbers]
        found = zip(self._project(_SURVEY, wanted, [trial]), numbers, strict=True)
        return max(0.0, *(lead(new, scores[number]) for (new,), number in found))

    def _project(
        self, stream: str, wanted: list[tuple[Program, range]], suspects: Sequence[Trial] = ()
    ) -> list[list[Score]]:
        results = self.sampler.scores(stream, wanted)
        try:
            return [[self._next(plan, results) for _ in numbers] for plan, numbers in wanted]
        except InputError:
            self._blame(stream, wanted, suspects)
            raise

    def _next(self, plan: Program, results: Iterator[tuple[Score, int]]) -> Score:
        score, draws = next(results)
        self._met.add((plan, draws))
        if len(self._met) > self.budget or self.halted():
            raise _OutOfBudget
        self.progress()
        return score

    def _blame(
        self, stream: str, wanted: list[tuple[Program, range]], suspects: Sequence[Trial]
    ) -> None:
        """Find whose plan has the bug that a batch met, and raise it as that rule's."""
        made = {trial.revision.program: trial.revision for trial in suspects}
        for plan, numbers in wanted if suspects else ():
            try:
                list(self.sampler.projector.futures(plan, stream, numbers))
            except InputError as error:
                if plan not in made:
                    raise
                message = f"the plan that rule {made[plan].rule} made has a bug: {error.message}"
                raise InputError(message, made[plan].origin, error.hint, error.context) from None


def _verdict(runner: Runner, best: Accepted | None, kept: bool) -> str:
    draws = " for certain" if runner.exact else f" on {len(runner.gains):,} fresh draws"
    if kept:
        return f"kept: gains {runner.mean:.1f}{draws}"
    if best is not None and not runner.dropped:
        return f"passed over: {best.revision.rule} gains more{draws}"
    return f"dropped: {'too little to confirm' if runner.mean > 1e-9 else 'no better'}{draws}"


def lead(new: Score, old: Score) -> float:
    return new.utility - old.utility - BREAKAGE * (new.failed and not old.failed)


def stake(scores: Sequence[Score]) -> float:
    """What a revision can lose on one draw: all that the plan earns, and the charge for failing."""
    return max(0.0, *(score.earned for score in scores)) + BREAKAGE


def _spread(ranked: list[int], count: int) -> list[int]:
    if len(ranked) <= count:
        return ranked
    return [ranked[n * (len(ranked) - 1) // (count - 1)] for n in range(count)]


def _calls(task: Task) -> tuple[Step, ...]:
    """A task's place in the plan, which is the same in every future."""
    return tuple(link.step for link in (task, *task.ancestors()))
