"""Search in plan space: project, criticise, revise, compare."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.plan.terms import Form
from xfrm.planner.revision import Revision, revise
from xfrm.projection.projector import Future, Projector
from xfrm.projection.scoring import Score
from xfrm.projection.statistics import Estimate, mean_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import Task

RISK = 0.02  # of accepting any one revision that is no better than the plan it revises
LOOKS = (1, 3, 9)  # how far a confirmation may grow, in multiples of the sample
CRITICISED = 12  # futures in each round, from the worst to the best
BREAKAGE = 100.0  # charged to a revision for a draw on which only it fails, by a deadline say
_NOTHING = 1e-9


@dataclass(frozen=True, slots=True)
class Accepted:
    """A revision, and what it gains on fresh draws."""

    revision: Revision
    gain: Estimate


@dataclass(slots=True)
class Trial:
    """A candidate: what it gained on the search's own draws, and what became of it."""

    round: int
    revision: Revision
    gain: Estimate | None = None
    verdict: str = "dropped: the budget ran out"
    kept: bool = False


class _OutOfBudget(Exception):
    pass


@dataclass
class Search:
    """Climbs from the running plan, one confirmed revision at a time.

    `budget` is how many futures the projector may simulate. `progress` is told of each sample.
    """

    projector: Projector
    critic: Critic
    samples: int
    budget: int
    speed_ups: bool
    progress: Callable[[], None] = lambda: None
    halted: Callable[[], bool] = lambda: False
    trials: list[Trial] = field(default_factory=list)
    _scores: dict[tuple[Program, str], list[Score]] = field(default_factory=dict)

    @collector_paused()
    def run(self, most: float = math.inf) -> tuple[Accepted, ...]:
        plan = self.projector.snapshot.program
        accepted: list[Accepted] = []
        visited = {tuple(plan.plan.forms)}
        with suppress(_OutOfBudget):
            while len(accepted) < most:
                futures = list(self._project(plan, "search", self.samples))
                self._scores[plan, "search"] = [future.score for future in futures]
                revisions = self._revisions(plan, futures, visited)
                candidates = [Trial(len(accepted) + 1, revision) for revision in revisions]
                self.trials += candidates
                step = self._best(plan, candidates, stream=f"confirm {len(accepted)}")
                if step is None:
                    break
                accepted.append(step)
                plan = step.revision.program
                visited.add(tuple(plan.plan.forms))
        return tuple(accepted)

    def still_pays(self, revision: Revision) -> bool:
        """Whether a revision that was found earlier gains from where the projector stands."""
        try:
            return self._confirm(self.projector.snapshot.program, revision, "again")[0]
        except _OutOfBudget:
            return False

    def _revisions(
        self, plan: Program, futures: list[Future], visited: set[tuple[Form, ...]]
    ) -> Iterator[Revision]:
        """What the rules make of a spread of futures."""
        distinct = {future.score: future for future in futures}
        ranked = sorted(distinct.values(), key=lambda future: future.score.utility)
        seen = set(visited)
        offered = set()
        for future in _spread(ranked, CRITICISED):
            for proposal in self.critic.propose(future.record, self.projector.job, self.speed_ups):
                offer = tuple((_calls(task), output) for task, output in proposal.edits)
                revision = None if offer in offered else revise(plan, proposal)
                offered.add(offer)
                if revision is not None and tuple(revision.program.plan.forms) not in seen:
                    seen.add(tuple(revision.program.plan.forms))
                    yield revision

    def _best(self, plan: Program, candidates: list[Trial], stream: str) -> Accepted | None:
        """The candidate that gains most on the same draws, of those that fresh draws confirm."""
        promising = []
        for trial in candidates:
            trial.gain = self._gain(plan, trial.revision, "search", self.samples)
            if trial.gain.mean > _NOTHING:
                promising.append((trial.gain.mean, trial))
            else:
                trial.verdict = f"dropped: no better on the same {self.samples} draws"

        best = None
        for _, trial in sorted(promising, key=lambda pair: -pair[0]):
            if best is not None:
                trial.verdict = f"passed over: {best.revision.rule} gains more"
                continue
            trial.kept, count = self._confirm(plan, trial.revision, stream)
            fresh = self._gain(plan, trial.revision, stream, count)
            outcome = "kept: gains" if trial.kept else "dropped: not sure of its"
            trial.verdict = f"{outcome} {fresh.mean:.1f} on {count} fresh draws"
            best = Accepted(trial.revision, fresh) if trial.kept else None
        return best

    def _confirm(self, plan: Program, candidate: Revision, stream: str) -> tuple[bool, int]:
        """Whether fresh draws show a gain, and how many were taken."""
        confidence = 1 - 2 * RISK / len(LOOKS)
        for look in LOOKS:
            gain = self._gain(plan, candidate, stream, look * self.samples, confidence)
            last_margin = (gain.mean - gain.low) * math.sqrt(look / LOOKS[-1])
            hopeless = gain.mean <= last_margin / 2  # even for the largest sample
            if gain.low > _NOTHING or hopeless:
                break
        return gain.low > _NOTHING, look * self.samples

    def _gain(
        self, plan: Program, revision: Revision, stream: str, count: int, confidence: float = 0.95
    ) -> Estimate:
        old = self._sample(plan, stream, count)
        try:
            new = self._sample(revision.program, stream, count)
        except InputError as error:
            message = f"the plan that rule {revision.rule} made has a bug: {error.message}"
            raise InputError(message, revision.origin, error.hint, error.context) from None
        return mean_of(list(map(_lead, new, old)), confidence)

    def _sample(self, plan: Program, stream: str, count: int) -> list[Score]:
        known = self._scores.setdefault((plan, stream), [])
        known += [future.score for future in self._project(plan, stream, count, len(known))]
        return known[:count]

    def _project(self, plan: Program, stream: str, stop: int, start: int = 0) -> Iterator[Future]:
        for future in self.projector.futures(plan, stream, range(start, stop)):
            if self.projector.simulations > self.budget or self.halted():
                raise _OutOfBudget
            self.progress()
            yield future


def _lead(new: Score, old: Score) -> float:
    return new.utility - old.utility - BREAKAGE * (new.failed and not old.failed)


def _spread(futures: list[Future], count: int) -> list[Future]:
    if len(futures) <= count:
        return futures
    return [futures[n * (len(futures) - 1) // (count - 1)] for n in range(count)]


def _calls(task: Task) -> tuple[Step, ...]:
    """A task's place in the plan, which is the same in every future."""
    return tuple(link.step for link in (task, *task.ancestors()))
