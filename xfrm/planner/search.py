"""The steps of a search in plan space. `decide` puts them together."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import astuple, dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from itertools import pairwise

from xfrm.critic.proposals import Proposal
from xfrm.plan.terms import Form
from xfrm.planner.allowance import Allowance
from xfrm.planner.contenders import Contender, FirstHeat
from xfrm.planner.fates import SLACK
from xfrm.planner.panel import Panel
from xfrm.planner.pruning import pruned, simplified_chain
from xfrm.planner.rare_cures import distinct_draws, stratified_gain
from xfrm.planner.rare_failures import scan
from xfrm.planner.referee import SURVEY, FaultyPlanError, Referee, StoppedError
from xfrm.planner.revision import Revision, job_at_risk
from xfrm.planner.sampling import OUTLOOK, Sampler
from xfrm.planner.scout import QUICK, Effort, Scout
from xfrm.planner.screening import Screen
from xfrm.planner.shortlist import Shortlist
from xfrm.planner.trials import Accepted, Roster, Trial, offers
from xfrm.projection.projector import Projector
from xfrm.projection.rare_draws import RareDraw
from xfrm.projection.rigged_runs import overhead_of
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.world.rigging import Fortune

CRITICISED = 12  # futures in each round, from the worst to the best
_SINGLE_JOBS = 2  # if more jobs than this need an edit of a library plan, all of them get it
_PANEL_WORK, _MEASURING_WORK = 40_000, 400  # in tasks; the latter for each unit of effort
_FEW_CASES = 4  # failures in a round's sample, below which a costly panel is made wider
_SHARE = 6  # the panel and the measuring each take at most one in so many of the budget's futures
_CLIMBING = 0.85  # the share of the allowance after which it only simplifies and measures
_FEWEST_MEASURED = 8  # draws for a gain, when time is up
_NO_GAIN = Estimate(0.0, 0.0, 0.0)
_NO_GOAL = (
    "The job has no goal, so its success earns nothing, and no mend pays for the time that it "
    "takes. Write it with `achieve`, or count its goals in the world's `account`."
)


class Stop(StrEnum):
    """Why a search has ended."""

    SOUND = "its last sample of futures had no failure"
    STUCK = "nothing else that was tried pays"
    BUDGET = "its budget was spent"
    TIME = "its time was up"
    INTERRUPTED = "it was interrupted"


@dataclass
class Search:
    """Climbs from the running plan, one confirmed step at a time.

    `budget` is how many different futures its races may meet. `progress` is told of each sample.
    It stops when it is `halted`, or in time to keep to its `allowance`.
    """

    sampler: Sampler
    samples: int
    budget: int
    speed_ups: bool
    progress: Callable[[], None] = lambda: None
    halted: Callable[[], bool] = lambda: False
    survey: int = 0  # futures in which to look for failures, if more than `samples`
    effort: Effort = QUICK
    allowance: Allowance = field(default_factory=Allowance)
    roster: Roster = field(default_factory=Roster)
    accepted: list[Accepted] = field(default_factory=list)  # each revises the one before
    stop: Stop = Stop.SOUND
    lacks: list[str] = field(default_factory=list)  # what would let it mend more
    gain: Estimate = _NO_GAIN  # of all the accepted revisions together
    measured: int = 0  # the draws that the gains of the accepted revisions come from

    def __post_init__(self) -> None:
        limits = self.samples, self.budget, self._tick, lambda: self._affords(_CLIMBING)
        self._referee = Referee(self.sampler, self.roster, *limits)
        self._lab = self.sampler.projector.fresh()  # its work must not depend on the workers
        self._lab.effort, self._lab.is_halted = self.effort.series, self._is_spent
        self._panel = Panel(self._lab, [], self._tick)
        self._rare: dict[object, list[RareDraw]] = {}  # by a cure's changes: its draws
        self._size, self._pause = 1, _CLIMBING  # a future's tasks; when to stop scouting

    @property
    def start(self) -> Program:
        """The plan that is running."""
        return self.sampler.projector.state.program

    @property
    def plan(self) -> Program:
        """The best so far."""
        return self.accepted[-1].revision.program if self.accepted else self.start

    @property
    def work(self) -> int:
        """What the experiments and the trying of candidates have taken, in tasks."""
        return self._lab.work + self._lab.tracing

    @property
    def time_left(self) -> float:
        """The share of its allowance that it has not used. It is never quite nothing."""
        return max(1 - self._elapsed(), 1e-9)

    @property
    def is_cut_short(self) -> bool:
        """Whether its time was up while there was still hope of a gain."""
        return self.stop is Stop.TIME and self._referee.has_hope

    @cached_property
    def _scout(self) -> Scout:
        return Scout(self.sampler.critic, self.roster, self.effort, self.speed_ups, self._used)

    # One round.

    def project(self) -> list[Score]:
        """The scores of a sample of the plan's futures."""
        self._pause = (min(self._elapsed(), _CLIMBING) + _CLIMBING) / 2  # the rest is for the race
        self.roster.visited.add(tuple(self.plan.plan.forms))
        return self._referee.survey(self.plan, max(self.samples, self.survey))

    def criticise(self, scores: list[Score]) -> dict[int, Record]:
        """A spread of those futures by their numbers, from the worst to the best."""
        distinct = {score: number for number, score in enumerate(scores)}
        ranked = sorted(distinct.values(), key=lambda number: scores[number].utility)
        numbers = _spread(ranked, CRITICISED)
        self._panel.fortunes = [self._fortune(number) for number in range(len(scores))]
        records = {number: self._panel.record(self.plan, number) for number in numbers}
        self._size = max(len(each.tasks) + overhead_of(each) for each in records.values()) + 50
        most, affordable = min(self.effort.draws, self.budget // _SHARE), _PANEL_WORK // self._size
        self._widen(min(most, affordable))
        # On a case or two, a good candidate is too easily unlucky.
        if affordable < most and sum(not each.went_well for each in scores) < _FEW_CASES:
            self._widen(min(most, 4 * affordable))
            while len(self._panel.fortunes) < most and 0 < self._failures() < _FEW_CASES:
                self._widen(min(most, 2 * len(self._panel.fortunes)))
        return records

    def _failures(self) -> int:
        numbers = range(len(self._panel.fortunes))
        return sum(not self._panel.fate(self.plan, each).score.went_well for each in numbers)

    def _widen(self, draws: int) -> None:
        known = self._panel.fortunes
        self._panel.fortunes = [*known, *map(self._fortune, range(len(known), draws))]

    def revise(self, records: dict[int, Record]) -> Iterator[list[Trial]]:
        """Candidates to race, a few at a time. The world's own rules are in the first race."""
        own = self._own_candidates(self._panel, records)
        is_wider = len(self._panel.fortunes) > max(self.samples, self.survey)
        numbers = range(len(self._panel.fortunes)) if is_wider else list(records)
        self._scout.cases = dict(records)
        try:
            heats = self._scout.heats(self._panel, self.plan, len(self.accepted) + 1, numbers)
            for finalists in heats:
                yield own + finalists[:1]
                yield finalists[1:]
                own = []
        except Exception:
            self._referee.vet(self.plan, SURVEY, len(self._panel.fortunes))
            raise

    def compare(self, scores: list[Score], heats: Iterator[list[Trial]]) -> Trial | None:
        """The first candidate to win a race against the plan on fresh draws, if any does."""
        for candidates in filter(None, heats):
            try:
                stream = f"confirm {len(self.accepted)}"
                if winner := self._referee.winner(self.plan, scores, candidates, stream):
                    return winner
            except FaultyPlanError:
                for trial in (trial for trial in candidates if trial.fault is None):
                    trial.verdict = "dropped: the plan that it revises raises an error"
                raise
        return None

    def accept(self, winner: Trial) -> None:
        """Go on from this candidate."""
        self.accepted += [Accepted(each, _NO_GAIN, needs_next=True) for each in winner.stones]
        self.accepted.append(Accepted(winner.revision, winner.gain or _NO_GAIN))

    def take_back(self) -> None:
        """The last step has turned out to be faulty."""
        self.accepted.pop()
        while self.accepted and self.accepted[-1].needs_next:
            self.accepted.pop()

    @collector_paused()
    def _own_candidates(self, panel: Panel, records: dict[int, Record]) -> list[Trial]:
        """One for each plan that the world's own rules lead to, unless the search has had it."""
        critic, job, round = self.sampler.critic, self._lab.job, len(self.accepted) + 1
        proposals = offers(
            (number, proposal)
            for number, record in records.items()
            for proposal in critic.propose(record, job, self.speed_ups, "own")
        )
        trials: dict[tuple[Form, ...], Trial] = {}
        singles: dict[Trial, list[tuple[Proposal, list[int]]]] = {}

        def enter(proposal: Proposal, cases: list[int], for_one_job: bool) -> Trial | None:
            if (revision := self.roster.revision(self.plan, proposal, for_one_job)) is None:
                return None
            new = Trial(round, revision, list(cases))
            trial = trials.setdefault(tuple(revision.program.plan.forms), new)
            trial.cases += [number for number in cases if number not in trial.cases]
            if trial is new and proposal.holes and not for_one_job:
                shortlist = Shortlist(FirstHeat(panel, self.plan, Roster(), round, bool))
                for better in shortlist.tuned(Contender(trial, proposal, self.plan, {}))[:1]:
                    trial.revision = better.trial.revision
            return trial

        for proposal, cases in proposals:
            if (trial := enter(proposal, cases, False)) and not proposal.holes:
                singles.setdefault(trial, []).append((proposal, cases))
        for own in singles.values():
            jobs = {job_at_risk(p, records[cases[0]]): (p, cases) for p, cases in reversed(own)}
            for entry, (proposal, cases) in jobs.items() if len(jobs) <= _SINGLE_JOBS else ():
                if entry is not None:
                    enter(proposal, cases, True)
        self.roster.trials += trials.values()
        return list(trials.values())

    # Failures that a sample does not show.

    def mend_rare(self) -> Trial | None:
        """The best cure for a failure that takes one rare draw, if any surely pays."""
        projector, critic = self.sampler.projector.fresh(), self.sampler.critic
        found = scan(projector, self.plan, screen := Screen(critic, projector.job))
        distinct = {kinds: future for _, future, kinds in reversed(found.harmful)}
        panel = Panel(
            self._lab, [each.fortune for each in distinct.values()][:CRITICISED], self._tick
        )
        records = {n: panel.record(self.plan, n) for n in range(len(panel.fortunes))}
        trials = self._own_candidates(panel, records)
        if records:
            scout = Scout(critic, self.roster, replace(QUICK, depth=1), False, self._used, records)
            trials += next(scout.heats(panel, self.plan, len(self.accepted) + 1, list(records)))[:1]

        for trial in trials:
            if projector.simulations > self._referee.left:
                raise StoppedError
            own = scan(projector, trial.revision.program, screen).tried
            self._weigh(trial, projector, distinct_draws([*found.tried, *own]))
        self._referee.spent += projector.simulations

        gains = {each: each.gain.mean for each in trials if each.gain and each.gain.low > SLACK}
        if (best := max(gains, key=gains.__getitem__, default=None)) is not None:
            for trial in gains:
                trial.verdict = f"passed over: {best.revision.rule} gains more"
            best.kept = True
            best.verdict = f"kept: gains {gains[best]:.2g}, with its rare draws weighted"
        return best

    def _weigh(self, trial: Trial, projector: Projector, rare_draws: list[RareDraw]) -> None:
        trial.gain, trial.has_raced = None, True
        try:
            trial.gain = stratified_gain(projector, self.plan, trial.revision.program, rare_draws)
            trial.verdict = "dropped: it costs more than the rare failure that it is for"
            self._rare[_mark(trial.revision)] = rare_draws
        except Exception as error:
            self.roster.drop(trial, error)
        self._tick()

    # The end.

    def conclude(self, scores: list[Score] | None) -> None:
        """Say why the search has ended. It has no last `scores` if it was stopped."""
        if self.halted():
            self.stop = Stop.INTERRUPTED
        elif self._referee.lacked_time:
            self.stop = Stop.TIME
        elif scores is None or self._is_spent():
            self.stop = Stop.TIME if self._elapsed() > self._pause else Stop.BUDGET
        elif any(not each.went_well or each.fine for each in scores) or any(
            self._panel.fate(self.plan, number).is_troubled for number in self._scout.cases
        ):
            self.stop = Stop.STUCK
            if self.effort.guesses:
                self.lacks = self._lacks(scores)

    def _lacks(self, scores: list[Score]) -> list[str]:
        if self._lab.job.states and not any(each.total or each.earned for each in scores):
            return [_NO_GOAL]
        return self._scout.lacks(self._panel)

    def simplify(self) -> None:
        """Take out each edit that no longer pays, and flatten what the rest have nested."""

        def is_needed(edit: Accepted, whole: Program, rest: Program) -> bool:
            if _mark(edit.revision) in self._rare:
                return True
            with suppress(Exception):
                showing = self._panel.showing(whole, rest)
                # A stepping stone was taken to mend, so earnings on the side do not keep it in.
                pays = (showing.mends if edit.needs_next else showing.gain) > SLACK
                return pays or bool(self._panel.showing(rest, whole).objection)
            return True

        before = {each.revision.rule for each in self.accepted}
        with suppress(StoppedError):
            self.accepted = pruned(self.start, self.accepted, is_needed)
        for trial in self.roster.trials:
            if trial.kept and trial.revision.rule in before - {
                a.revision.rule for a in self.accepted
            }:
                trial.kept, trial.verdict = False, "taken out: later revisions made it needless"
        self.accepted = simplified_chain(self.start, self.accepted, into_bodies=False)

    def measure(self, least: int) -> None:
        """Give each revision its gain on at least so many draws that the search never saw.

        A gain from the race would be too high on the whole, since a candidate wins by being lucky
        too. The plans share these draws, so the gains add up to that of the last plan.
        """
        each = self._size * (len(self.accepted) + 1)
        work = 0 if self.halted() else _MEASURING_WORK * self.effort.work
        wanted = max(min(work // each, self.budget // _SHARE), self.samples)
        in_time = max(self._affords(1.0) / each, _FEWEST_MEASURED)
        self.gain = _NO_GAIN
        self.measured = count = max(least, int(min(wanted, in_time)))
        while self.accepted:
            try:
                self.accepted = list(self._measured(count))
                # Cures of rare failures were measured on their own draws.
                shift = sum(each.gain.mean for each in self.accepted) - self.gain.mean
                self.gain = Estimate(*(end + shift for end in astuple(self.gain)))
                return
            except MemoryError:
                raise
            except (Exception, SystemExit):
                length = len(self.accepted)
                self.vet(OUTLOOK, count)
                if len(self.accepted) == length:
                    return  # the error is the running plan's, and the race's figures must do

    def _measured(self, count: int) -> Iterator[Accepted]:
        programs = [self.start, *(each.revision.program for each in self.accepted)]
        results = self.sampler.scores(OUTLOOK, [(each, range(count)) for each in programs])
        utilities = [[next(results).score.utility for _ in range(count)] for _ in programs]
        steps = zip(self.accepted, pairwise(programs), pairwise(utilities), strict=True)
        self.gain = mean_of(
            [new - old for old, new in zip(utilities[0], utilities[-1], strict=True)]
        )
        for accepted, plans, (old, new) in steps:
            if rare_draws := self._rare.get(_mark(accepted.revision)):
                gain = stratified_gain(self.sampler.projector.fresh(), *plans, rare_draws, OUTLOOK)
            else:
                gain = mean_of([after - before for before, after in zip(old, new, strict=True)])
            reason = self.sampler.critic.summary(accepted.revision.rule)
            yield replace(accepted, gain=gain, revision=replace(accepted.revision, reason=reason))

    def vet(self, stream: str, count: int) -> None:
        """Take back the last revisions if they raise an error on these other draws."""
        while self.accepted:
            try:
                self._referee.vet(self.plan, stream, count)
                return
            except FaultyPlanError:
                self.take_back()

    def still_pays(self, revision: Revision) -> bool:
        """Whether a revision that was found earlier gains from where the projector stands."""
        with suppress(StoppedError):
            scores = self.project()
            worst = sorted(range(len(scores)), key=lambda number: scores[number].utility)
            trials = [Trial(1, revision, worst)]
            return self._referee.winner(self.plan, scores, trials, "again") is not None
        return False

    def _fortune(self, number: int) -> Fortune:
        return Fortune((self._lab.seed, SURVEY, self._lab.state.time, number))

    def _elapsed(self) -> float:
        """The share of the allowance that is gone."""
        return self.allowance.used(self.work + self._referee.work)

    def _affords(self, share: float) -> float:
        return self.allowance.affords(self.work + self._referee.work, share)

    def _used(self) -> float:
        """The share of the general rules' budget. When time is up, so is that."""
        is_over = self._elapsed() > self._pause or self.halted()
        return max(self.work / (self.budget * self.effort.work), is_over)

    def _is_spent(self) -> bool:
        return self._used() >= 1

    def _tick(self) -> None:
        if self.halted() or self._elapsed() > _CLIMBING:
            raise StoppedError
        self.progress()


def _mark(revision: Revision) -> object:
    """What tells an edit from the others, however the chain around it is rebuilt."""
    return revision.rule, revision.failure_model, tuple(c.before.items[1] for c in revision.changes)


def _spread(ranked: list[int], count: int) -> list[int]:
    if len(ranked) <= count:
        return ranked
    return [ranked[n * (len(ranked) - 1) // (count - 1)] for n in range(count)]
