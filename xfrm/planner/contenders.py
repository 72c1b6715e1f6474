"""Making candidates of general rules' proposals, and trying each on the futures it was made for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from xfrm.content import is_shipped
from xfrm.critic.proposals import Proposal
from xfrm.plan.terms import head_of
from xfrm.planner.fates import SLACK, Fate, credit, mends, moves_on
from xfrm.planner.panel import Panel, RunawayError, Showing
from xfrm.planner.permissions import liberties_of
from xfrm.planner.revision import Revision
from xfrm.planner.trials import Roster, Trial
from xfrm.planner.tuning import Values
from xfrm.runtime.program import Program

_CASES = 2  # of the futures that a candidate was proposed for, on which it is tried
_COARSE, _FINE = 5, 45  # values of a hole that are tried in the hope of any gain at all
_COMPILING = 150  # the work of making a candidate, in tasks

# Words that count against an edit that no cause points to, and one outside the user's own plans.
_GUESSES, _ASIDE = {"slips": 1, "guesses": 30}, 3


@dataclass(slots=True, eq=False)
class Contender:
    """A candidate with its proposal, so that its numbers can still be changed."""

    trial: Trial
    proposal: Proposal
    base: Program  # the plan that it revises
    values: Values
    first_gain: float = 0.0  # on one of its cases
    further: Fate | None = None  # its first case, if it gets past the trouble there
    showing: Showing | None = None

    @property
    def gain(self) -> float:
        """The best estimate so far."""
        return self.first_gain if self.showing is None else self.showing.gain

    @property
    def pays(self) -> bool:
        """Whether it gains, and by more than haste unless that is what its rule is for."""
        is_mend = self.showing is not None and self.showing.mends > SLACK
        return self.gain > SLACK and (is_mend or self.proposal.saves_time)

    @property
    def size(self) -> int:
        """How much there is to read, and how far it is from where the user would look."""
        changes = [c for each in (*self.trial.stones, self.trial.revision) for c in each.changes]
        origins = [change.before.origin for change in changes]
        aside = sum(o is None or is_shipped(o.file) or o.file.endswith(".toml") for o in origins)
        guess = _GUESSES.get(self.proposal.reach, 0)
        return sum(change.size for change in changes) + guess + _ASIDE * aside


@dataclass(slots=True)
class FirstHeat:
    """Contenders of one round, which have to beat `plan`. Past `is_spent`, it makes no more."""

    panel: Panel
    plan: Program
    roster: Roster
    round: int
    is_spent: Callable[[], bool]
    _known: set[object] = field(default_factory=set)

    def enter(
        self, proposal: Proposal, cases: list[int], stones: tuple[Revision, ...], persists: bool
    ) -> Contender | None:
        """The contender for a proposal to revise the last of some `stones`, or else the plan.

        It is None if it neither gains nor moves the failure on. If the rule's own numbers do not
        help, a few others are tried, and many if the search `persists`.
        """
        base = stones[-1].program if stones else self.plan
        tried: list[Contender] = []
        fates: set[object] = set()
        for values in self._values(
            proposal, lambda: persists and (len(fates) > 1 or _is_call(proposal))
        ):
            revision = self.revision(proposal, base, values)
            if revision is None or not self._is_new(revision, cases[0]):
                continue
            trial = Trial(self.round, revision, list(cases), stones=stones)
            tried.append(contender := Contender(trial, proposal, base, values))
            fate = self._try(contender, 1 if values or proposal.is_guess else _CASES)
            fates.add(fate and (fate.trouble, fate.score.earned))
            if contender.first_gain:
                break
        if not tried:
            return None
        best = max(tried, key=lambda c: (c.first_gain, c.further.reach if c.further else ()))
        self.roster.trials.append(best.trial)
        if best.first_gain:
            self._known.add(tuple(best.trial.revision.program.plan.forms))
        return best if best.first_gain or best.further else None

    def _is_new(self, revision: Revision, case: int) -> bool:
        """What did nothing for one future gets a chance on another."""
        forms = tuple(revision.program.plan.forms)
        is_new = forms not in self._known and (forms, case) not in self._known
        self._known.add((forms, case))
        return is_new

    def _values(self, proposal: Proposal, goes_on: Callable[[], bool]) -> Iterator[Values]:
        yield {}
        for hole in proposal.holes:
            for count, value in enumerate(hole.coarse_to_fine()[1:_FINE]):
                if self.is_spent() or (count >= _COARSE and not goes_on()):
                    break
                yield {hole: value}

    def _try(self, contender: Contender, count: int) -> Fate | None:
        trial, new, has_tried_more = contender.trial, None, False
        trial.verdict = "dropped: no better on the failure that it was proposed for"
        for index, number in enumerate(list(trial.cases)):
            # One that has made further tries in vain may only have been unlucky on these cases.
            if index >= count and not (count > 1 and has_tried_more):
                break
            try:
                new = self.panel.fate(trial.revision.program, number)
            except (Exception, SystemExit) as error:
                self.drop(contender, error)
                return None
            if not contender.further and moves_on(new, self.panel.fate(contender.base, number)):
                contender.further, trial.verdict = new, "dropped: it only moves the failure on"
                trial.cases.sort(key=number.__ne__)

            old = self.panel.fate(self.plan, number)
            has_tried_more = new.stumbles > old.stumbles and new.fails_where(old)
            # It must mend something itself, and not only ride on the edit that it builds on.
            mended = min(mends(new, old), mends(new, self.panel.fate(contender.base, number)))
            is_fair = mended > SLACK or contender.proposal.saves_time
            # To put the failing step last is no mend, whatever gets done before it.
            is_move = not any(change.size for change in trial.revision.changes)
            if is_fair and credit(new, old) > SLACK and not (is_move and new.fails_as(old)):
                contender.first_gain, trial.verdict = credit(new, old), "dropped: others gain more"
                break
        return new

    def revision(self, proposal: Proposal, base: Program, values: Values) -> Revision | None:
        """The proposal with these numbers, compiled."""
        self.panel.projector.work += _COMPILING
        return self.roster.revision(base, proposal.filled(values))

    def drop(self, contender: Contender, error: BaseException) -> None:
        """A world may well refuse a call that was made up, so only other errors are news."""
        trial = contender.trial
        if isinstance(error, MemoryError):
            raise error
        contender.further, contender.first_gain, contender.showing = None, 0.0, None
        if isinstance(error, RunawayError):
            trial.verdict = "dropped: its plan does not end"
            return
        is_made_up = trial.stones or contender.proposal.is_guess
        liberties = liberties_of(trial.revision.changes, contender.base).taken
        self.roster.drop(trial, error, is_news=not (is_made_up or liberties))


def _is_call(proposal: Proposal) -> bool:
    """Whether it only changes a call's arguments. Those may work in a narrow window alone."""
    task, output = proposal.edits[0]
    return task.step.role in ("action", "call") and head_of(output) == head_of(task.step.term)
