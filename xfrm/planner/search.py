"""The steps of a search in plan space, on one budget. `decide` puts them together."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from xfrm.content import SHIPPED
from xfrm.critic.findings import Proposal
from xfrm.errors import InputError
from xfrm.plan.terms import Form
from xfrm.planner.race import Runner, lead, race, stake
from xfrm.planner.rare_cures import stratified_gain
from xfrm.planner.rare_failures import scan
from xfrm.planner.revision import Revision, revise
from xfrm.planner.sampling import Sampler
from xfrm.planner.screening import Screen
from xfrm.projection.projector import NO_DRAWS, Projector
from xfrm.projection.rare_draws import RareDraw
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task
from xfrm.world.plugins import world_error

CRITICISED = 12  # futures in each round, from the worst to the best
_SURVEY = "search"  # the stream in which failures are looked for; races have their own
_LEAST_GAIN = 1e-6  # for which a plan is changed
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
    upper_bound: float = 0.0  # the most that it gains on those
    gain: Estimate | None = None
    verdict: str = "dropped: the budget ran out"
    kept: bool = False
    fault: InputError | None = None  # the error that projecting it raised


class OutOfBudgetError(Exception):
    """The search has met as many futures as it may, or has been told to stop."""


class FaultyPlanError(Exception):
    """The revision that was accepted last has raised an error after all, on later draws."""


@dataclass
class Search:
    """Climbs from the running plan, one confirmed revision at a time.

    `budget` is how many different futures it may meet. `progress` is told of each sample.
    A candidate that raises an error when it is projected is dropped, and `faults` says why.
    """

    sampler: Sampler
    samples: int
    budget: int
    speed_ups: bool
    progress: Callable[[], None] = lambda: None
    halted: Callable[[], bool] = lambda: False
    survey: int = 0  # futures in which to look for failures, if more than `samples`
    accepted: list[Accepted] = field(default_factory=list)  # each revises the one before
    trials: list[Trial] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    _visited: set[tuple[Form, ...]] = field(default_factory=set)
    _spent: int = 0  # futures that went on rare failures
    _met: set[tuple[Program, int]] = field(default_factory=set)

    @property
    def plan(self) -> Program:
        """The best so far."""
        running = self.sampler.projector.state.program
        return self.accepted[-1].revision.program if self.accepted else running

    def project(self) -> list[Score]:
        """The scores of a sample of the plan's futures."""
        return self._project(_SURVEY, [(self.plan, range(max(self.samples, self.survey)))])[0]

    def criticise(self, scores: list[Score]) -> Iterator[tuple[int, Proposal]]:
        """What the rules propose for a spread of those futures, each with the future's number."""
        projector, critic = self.sampler.projector, self.sampler.critic
        distinct = {score: number for number, score in enumerate(scores)}
        ranked = sorted(distinct.values(), key=lambda number: scores[number].utility)
        for number in _spread(ranked, CRITICISED):
            record = projector.future(self.plan, _SURVEY, number).record
            for proposal in critic.propose(record, projector.job, self.speed_ups):
                yield number, proposal

    @collector_paused()
    def revise(self, proposals: Iterable[tuple[int, Proposal]]) -> list[Trial]:
        """A candidate for each plan that the proposals lead to, unless the search has had it."""
        plan, round = self.plan, len(self.accepted) + 1
        self._visited.add(tuple(plan.plan.forms))
        offers: dict[object, Trial | None] = {}
        trials: dict[tuple[Form, ...], Trial] = {}
        for number, proposal in proposals:
            offer = tuple((_calls(task), output) for task, output in proposal.edits)
            if offer not in offers:
                offers[offer], revision = None, self._revise(plan, proposal)
                if revision and (forms := tuple(revision.program.plan.forms)) not in self._visited:
                    offers[offer] = trials.setdefault(forms, Trial(round, revision, []))
            if (trial := offers[offer]) and number not in trial.cases:
                trial.cases.append(number)
        self.trials += trials.values()
        return list(trials.values())

    def compare(self, scores: list[Score], candidates: list[Trial]) -> Accepted | None:
        """The candidate that wins a race against the plan on fresh draws, if any does."""
        try:
            return self._race(self.plan, scores, candidates, f"confirm {len(self.accepted)}")
        except FaultyPlanError:
            for trial in (trial for trial in candidates if trial.fault is None):
                trial.verdict = "dropped: the plan that it revises raises an error"
            raise

    def mend_rare(self) -> Accepted | None:
        """The best cure for a failure that takes one rare draw, if any surely pays."""
        projector, critic = self.sampler.projector.fresh(), self.sampler.critic
        found = scan(projector, self.plan, screen := Screen(critic, projector.job))
        distinct = {kinds: future for _, future, kinds in reversed(found.harmful)}
        trials = self.revise(
            (number, proposal)
            for number, future in enumerate(list(distinct.values())[:CRITICISED])
            for proposal in critic.propose(future.record, projector.job, speed_ups=False)
        )
        for trial in trials:
            if self.halted() or self._spent + projector.simulations + len(self._met) > self.budget:
                raise OutOfBudgetError
            own = scan(projector, trial.revision.program, screen).tried
            self._weigh(trial, projector, [*found.tried, *own])

        self._spent += projector.simulations
        gains = {n: t.gain for n, t in enumerate(trials) if t.gain and t.gain.low > _LEAST_GAIN}
        if not gains:
            return None
        best = max(gains, key=lambda index: gains[index].mean)
        for index in gains:
            trials[index].verdict = f"passed over: {trials[best].revision.rule} gains more"
        trials[best].kept = True
        trials[best].verdict = f"kept: gains {gains[best].mean:.2g}, with its rare draws weighted"
        return Accepted(trials[best].revision, gains[best])

    def _weigh(self, trial: Trial, projector: Projector, rare_draws: list[RareDraw]) -> None:
        # Both plans have most of these. Of two tails of one draw, the longer holds the other.
        ordered = sorted(rare_draws, key=lambda rare: rare.probability)
        distinct = {(r.key, r.low == 0 if r.is_tail else r.low): r for r in ordered}
        try:
            trial.gain = stratified_gain(
                projector, self.plan, trial.revision.program, [*distinct.values()]
            )
            trial.verdict = "dropped: it costs more than the rare failure that it is for"
        except Exception as error:
            self._drop(trial, error)
        self.progress()

    def vet(self, stream: str, count: int) -> None:
        """Take back the last revisions if they raise an error on these other draws."""
        while self.accepted:
            try:
                self._drop_if_faulty(stream, self.plan, range(count), {})
                return
            except FaultyPlanError:
                self.accepted.pop()

    def still_pays(self, revision: Revision) -> bool:
        """Whether a revision that was found earlier gains from where the projector stands."""
        with suppress(OutOfBudgetError):
            scores = self.project()
            worst = sorted(range(len(scores)), key=lambda number: scores[number].utility)
            return self._race(self.plan, scores, [Trial(1, revision, worst)], "again") is not None
        return False

    def _revise(self, plan: Program, proposal: Proposal) -> Revision | None:
        """A user's rule that gives no valid plan is theirs to mend; a shipped one is skipped."""
        try:
            return revise(plan, proposal)
        except InputError as error:
            if not Path(proposal.origin.file).is_relative_to(SHIPPED / "rules"):
                raise
            self._report(error)
            return None

    def _race(
        self, plan: Program, scores: list[Score], candidates: list[Trial], stream: str
    ) -> Accepted | None:
        for trial in candidates:
            trial.upper_bound = self._upper_bound(trial, scores)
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

        samples = max(self.samples, len(scores) // 4)  # a rare failure's cure takes long to confirm
        winner = race(list(runners), draw, stake(scores), samples)
        best = Accepted(runners[winner].revision, mean_of(winner.gains)) if winner else None
        for runner, trial in runners.items():
            if trial.fault is None:
                trial.gain, trial.kept = mean_of(runner.gains), runner is winner
                trial.verdict = _verdict(runner, best, trial.kept)
        return best

    def _upper_bound(self, trial: Trial, scores: list[Score]) -> float:
        numbers = trial.cases[:_CASES]
        wanted = [(trial.revision.program, range(number, number + 1)) for number in numbers]
        found = zip(self._project(_SURVEY, wanted, [trial]), numbers, strict=True)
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
            except (OutOfBudgetError, MemoryError):
                raise
            except (Exception, SystemExit):
                if not any(self._drop_if_faulty(stream, *each, trials) for each in sound):
                    raise

    def _next(self, plan: Program, results: Iterator[tuple[Score, int]]) -> Score:
        score, draws = next(results)
        if plan is not self.sampler.projector.state.program:
            _check(score)
        self._met.add((plan, draws))
        if len(self._met) > self.budget or self.halted():
            raise OutOfBudgetError
        self.progress()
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
                    _check(future.score)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            if not is_revised:
                raise
            if plan not in trials:
                self._drop(next(t for t in self.trials if t.revision.program is plan), error)
                raise FaultyPlanError from None
            self._drop(trials[plan], error)
            return True
        return False

    def _drop(self, trial: Trial, error: BaseException) -> None:
        revision = trial.revision
        cause = _cause_of(error)
        place = f" at {cause.origin.brief}" if cause.origin else ""
        trial.verdict = f"dropped: its plan raises an error{place}: {cause.message}"
        trial.fault = InputError(
            f"dropped a revision by rule {revision.rule} ({revision.origin.brief}), "
            f"whose plan raises an error: {cause.message}",
            cause.origin or revision.origin,
            cause.hint,
        )
        trial.kept = False
        self._visited.add(tuple(revision.program.plan.forms))
        self._report(trial.fault)
        # How far it got depends on the sizes of batches, and the budget must not.
        self._met = {met for met in self._met if met[0] is not revision.program}

    def _report(self, fault: InputError) -> None:
        if all(str(fault) != str(known) for known in self.faults):
            self.faults.append(fault)


def _check(score: Score) -> None:
    if math.isnan(score.utility):
        raise InputError(
            "the utility is not a number", hint="see the world's account, worth and cost"
        )


def _cause_of(error: BaseException) -> InputError:
    """The error at its line in the world if it passed through one, and else as it was placed."""
    inner: BaseException | None = error
    while inner is not None:
        if in_world := world_error(inner):
            return in_world
        inner = inner.__cause__
    return (
        error if isinstance(error, InputError) else InputError(f"{type(error).__name__}: {error}")
    )


def _verdict(runner: Runner, best: Accepted | None, kept: bool) -> str:
    draws = " for certain" if runner.exact else f" on {len(runner.gains):,} fresh draws"
    if kept:
        return f"kept: gains {runner.mean:.1f}{draws}"
    if best is not None and not runner.dropped:
        return f"passed over: {best.revision.rule} gains more{draws}"
    return f"dropped: {'too little to confirm' if runner.mean > 1e-9 else 'no better'}{draws}"


def _spread(ranked: list[int], count: int) -> list[int]:
    if len(ranked) <= count:
        return ranked
    return [ranked[n * (len(ranked) - 1) // (count - 1)] for n in range(count)]


def _calls(task: Task) -> tuple[Step, ...]:
    """A task's place in the plan, which is the same in every future."""
    return tuple(link.step for link in (task, *task.ancestors()))
