"""From the many candidates of the general rules to the few that are worth a race.

This is successive halving on a panel's draws. Each candidate is first tried on the futures that
it was proposed for. Those that help there meet a few more draws, the best are tuned, and the
finalists meet them all.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from statistics import fmean

from xfrm.content import is_shipped
from xfrm.critic.proposals import Proposal
from xfrm.plan.terms import head_of
from xfrm.planner.fates import SLACK, Fate, credit, mends, moves_on
from xfrm.planner.panel import Panel, RunawayError, Showing
from xfrm.planner.permissions import liberties_of
from xfrm.planner.race import stake
from xfrm.planner.revision import Revision
from xfrm.planner.trials import Roster, Trial
from xfrm.planner.tuning import ALIKE, Values, tuned
from xfrm.projection.statistics import Estimate
from xfrm.runtime.program import Program

_CASES = 2  # of the futures that a candidate was proposed for, on which it is tried first
_FEW = 8  # troubled draws in the second heat
_SECOND_HEAT, _TUNED, _FINALISTS, _RACED = 40, 6, 8, 3  # candidates
_COARSE, _FINE = 5, 45  # values of a hole that are tried in the hope of any gain at all
_CURE = 0.93  # of what the troubles cost
_TRIFLE = 0.007  # of the stake: about the least gain that a race can confirm
_COMPILING = 150  # the work of making a candidate, in tasks

# Words that count against a guess which is more than a slip's correction, and against an edit that
# is not in the user's own plans.
_SLIP, _GUESS, _ASIDE = 2, 30, 3


@dataclass(slots=True, eq=False)
class Contender:
    """A candidate with its proposal, so that its numbers can still be changed."""

    trial: Trial
    proposal: Proposal
    base: Program  # the plan that it revises
    values: Values = field(default_factory=dict)
    first_gain: float = 0.0  # on one of its cases
    further: Fate | None = None  # a future in which it gets past the trouble
    showing: Showing | None = None

    @property
    def gain(self) -> float:
        """The best estimate so far."""
        return self.first_gain if self.showing is None else self.showing.gain

    @property
    def size(self) -> int:
        """How much there is to read, and how far it is from where the user would look."""
        changes = [c for r in (*self.trial.stones, self.trial.revision) for c in r.changes]
        origins = [change.before.origin for change in changes]
        aside = sum(o is None or is_shipped(o.file) or o.file.endswith(".toml") for o in origins)
        words = sum(change.size for change in changes)
        is_slip = words < _SLIP or (
            words == _SLIP and len(self.proposal.edits) == 1 and _keeps_head(self.proposal)
        )
        return words + _GUESS * (self.proposal.is_guess and not is_slip) + _ASIDE * aside


@dataclass(slots=True)
class Shortlist:
    """The contenders of one round, which have to beat `plan`. Past `is_spent`, it admits none."""

    panel: Panel
    plan: Program
    roster: Roster
    round: int
    is_spent: Callable[[], bool]
    contenders: list[Contender] = field(default_factory=list)
    _waiting: list[Contender] = field(default_factory=list)
    _sound: list[Contender] = field(default_factory=list)
    _known: set[object] = field(default_factory=set)

    def admit(
        self, offers: Iterable[tuple[Proposal, list[int]]], stones: tuple[Revision, ...] = ()
    ) -> None:
        """The first heat, for proposals to revise the plan, or the last of some `stones` on it."""
        base = stones[-1].program if stones else self.plan
        for proposal, cases in offers:
            if self.is_spent():
                return
            if contender := self._first_heat(proposal, cases, base, stones):
                self.contenders.append(contender)
                self._waiting.append(contender)

    def narrow(self) -> None:
        """The later heats, for those that have been admitted since the last time."""
        waiting, self._waiting = self._waiting, []
        waiting.sort(key=lambda each: (-round(each.gain, 1), each.size))
        second = _best(self._shown(_varied(waiting, _SECOND_HEAT, 8), _FEW))

        finalists = _varied(second, _FINALISTS, 3)
        for contender in _varied([c for c in second if c.proposal.holes], _TUNED, 2):
            finalists += self._tuned(contender)
        finalists = [each for each in _best(finalists) if each.gain > SLACK][: 2 * _FINALISTS]
        self._sound += filter(self._pays, self._shown(finalists, math.inf))

    def is_settled(self) -> bool:
        """Whether little is left to gain: the troubles cost next to nothing, or a finalist brings
        the plan near to its untroubled futures."""
        fates = [self.panel.fate(self.plan, n) for n in range(len(self.panel.fortunes))]
        if not (sound := [each.score.utility for each in fates if not each.is_troubled]):
            return False
        loss = fmean(sound) - fmean(each.score.utility for each in fates)
        best = max((each.gain for each in self._sound), default=0.0)
        return loss <= _TRIFLE * stake([each.score for each in fates]) or best >= _CURE * loss

    def finalists(self) -> list[Trial]:
        """The one to race first, and some to race if it loses. They leave the list."""
        self.narrow()
        sound, self._sound = self._sound, []
        if not sound:
            return []

        ranked = list(dict.fromkeys([_choice(sound), *_best(sound)]))
        for contender in ranked[1:]:
            contender.trial.verdict = f"passed over: {ranked[0].trial.revision.rule} does as well"
        return [each.trial for each in ranked[:_RACED]]

    def stepping_stones(self, width: int, depth: int) -> list[Trial]:
        """Candidates with so many edits that get furthest past the trouble, each in its own way."""
        stones = [
            (each.further, each)
            for each in self.contenders
            if each.further and each.further.is_troubled and len(each.trial.stones) + 1 == depth
            if not each.proposal.is_guess or self._gets_past(each.further, each)
        ]
        stones.sort(
            key=lambda pair: (
                -pair[0].reach[0],
                pair[1].proposal.is_guess,
                -pair[0].reach[1],
                pair[1].size,
            )
        )
        distinct: dict[object, Trial] = {}
        for fate, stone in stones:
            distinct.setdefault((fate.trouble, fate.context), stone.trial)
        return list(distinct.values())[:width]

    def _gets_past(self, further: Fate, contender: Contender) -> bool:
        """A step that fails in another way may be any worse off, unless an experiment says not."""
        old = self.panel.fate(contender.base, contender.trial.cases[0])
        return (further.step, further.context[1:]) != (old.step, old.context[1:]) or not old.step

    def tune(self, trial: Trial, proposal: Proposal) -> None:
        """Give a candidate of a world's own rule the best numbers for its holes."""
        if better := self._tuned(Contender(trial, proposal, self.plan))[:1]:
            trial.revision = better[0].trial.revision
            self.roster.trials[:] = [
                t for t in self.roster.trials if t.revision is not trial.revision or t is trial
            ]

    # The first heat.

    def _first_heat(
        self, proposal: Proposal, cases: list[int], base: Program, stones: tuple[Revision, ...]
    ) -> Contender | None:
        """If the rule's own numbers do not help, others are tried."""
        seen: list[Contender] = []
        fates: set[object] = set()

        def helps(values: Values) -> bool:
            revision = self._revision(proposal, base, values)
            if revision is None or (forms := tuple(revision.program.plan.forms)) in self._known:
                return False
            self._known.add(forms)
            trial = Trial(self.round, revision, list(cases), stones=stones)
            seen.append(contender := Contender(trial, proposal, base, values))
            fate = self._try_on_cases(contender, 1 if values or proposal.is_guess else _CASES)
            fates.add(fate and (fate.trouble, fate.score.earned))
            return contender.first_gain > SLACK

        def scan() -> bool:
            for hole in proposal.holes:
                for count, value in enumerate(hole.coarse_to_fine()[1:_FINE], 1):
                    # Where all values fare alike, only a narrow window can lie between them.
                    is_idle = len(fates) < 2 and not _is_action(proposal)
                    if self.is_spent() or (count > _COARSE and is_idle):
                        break
                    if helps({hole: value}):
                        return True
            return False

        if helps({}) or scan() or seen:
            best = max(
                seen, key=lambda c: (c.first_gain > SLACK, c.further.reach if c.further else ())
            )
            self.roster.trials.append(best.trial)
            return best if best.first_gain > SLACK or best.further else None
        return None

    def _try_on_cases(self, contender: Contender, count: int) -> Fate | None:
        trial, new = contender.trial, None
        trial.verdict = "dropped: no better on the failure that it was proposed for"
        for number in trial.cases[:count]:
            try:
                new = self.panel.fate(trial.revision.program, number)
            except Exception as error:
                self._drop(contender, error)
                return None
            old = self.panel.fate(self.plan, number)
            if moves_on(new, self.panel.fate(contender.base, number)) and not contender.further:
                contender.further, trial.cases = (
                    new,
                    [number, *(n for n in trial.cases if n != number)],
                )
                trial.verdict = "dropped: it only moves the failure on"
            if (mends(new, old) > SLACK or contender.proposal.saves_time) and credit(
                new, old
            ) > SLACK:
                contender.first_gain, trial.verdict = credit(new, old), "dropped: others gain more"
                break
        return new

    # Later heats.

    def _shown(self, contenders: list[Contender], draws: float) -> list[Contender]:
        shown = []
        for contender in contenders:
            try:
                showing = self.panel.showing(contender.trial.revision.program, self.plan, draws)
            except Exception as error:
                self._drop(contender, error)
                continue
            contender.showing, trial = showing, contender.trial
            trial.gain, trial.upper_bound = Estimate(*[showing.gain] * 3), showing.best_gain
            if showing.objection:
                trial.verdict = f"refused: {showing.objection}"
                continue
            if not self._pays(contender) and not contender.further:
                trial.verdict = "dropped: it costs more than it mends"
            shown.append(contender)
        return shown

    def _pays(self, contender: Contender) -> bool:
        showing = contender.showing
        assert showing is not None
        return showing.gain > SLACK and (showing.mends > SLACK or contender.proposal.saves_time)

    def _tuned(self, contender: Contender) -> list[Contender]:
        """Its variants with the best numbers, unless those are its own."""
        proposal, holes = contender.proposal, contender.proposal.holes
        variants: dict[tuple[float, ...], Contender | None] = {}

        def variant(values: Values) -> Contender | None:
            if (key := tuple(values.get(hole, hole.first) for hole in holes)) not in variants:
                variants[key], is_own = (
                    None,
                    key == tuple(contender.values.get(h, h.first) for h in holes),
                )
                if (
                    revision := contender.trial.revision
                    if is_own
                    else self._revision(proposal, contender.base, values)
                ):
                    trial = (
                        contender.trial if is_own else replace(contender.trial, revision=revision)
                    )
                    other = replace(contender, trial=trial, values=values, further=None)
                    variants[key] = next(iter(self._shown([other], _FEW)), None)
            return variants[key]

        def gain(values: Values) -> float:
            return each.gain if (each := variant(values)) else -math.inf

        chosen = filter(None, map(variant, tuned(holes, contender.values, gain)))
        new = [each for each in chosen if each.trial is not contender.trial]
        self.roster.trials += [each.trial for each in new]
        return new

    def _revision(self, proposal: Proposal, base: Program, values: Values) -> Revision | None:
        self.panel.projector.work += _COMPILING
        return self.roster.revision(base, proposal.filled(values))

    def _drop(self, contender: Contender, error: Exception) -> None:
        """A world may well refuse a call that was made up, so only other errors are news."""
        trial = contender.trial
        if isinstance(error, MemoryError):
            raise error
        contender.further, contender.first_gain = None, 0.0
        if isinstance(error, RunawayError):
            trial.verdict = "dropped: its plan does not end"
            return
        is_made_up = liberties_of(trial.revision.changes, contender.base).taken
        self.roster.drop(
            trial, error, not (is_made_up or trial.stones or contender.proposal.is_guess)
        )


def _choice(sound: list[Contender]) -> Contender:
    """Of those that gain alike: one that avoids the failure, and of those the smallest edit."""
    best = max(each.gain for each in sound)
    alike = [each for each in sound if each.gain >= (1 - ALIKE) * best]
    stumbles = {each: each.showing.stumbles for each in alike if each.showing}
    fewest = min(stumbles.values())
    careful = [each for each in alike if stumbles[each] <= 1.5 * fewest + 0.02]
    return min(careful, key=lambda each: (each.size, -round(each.gain, 6)))


def _best(contenders: list[Contender]) -> list[Contender]:
    """In order of gain. Those that gain nearly the most are in order of size."""
    top = max((each.gain for each in contenders), default=0.0)
    floor = top - ALIKE * abs(top)
    return sorted(contenders, key=lambda each: (-min(each.gain, floor), each.size))


def _varied(ranked: list[Contender], count: int, each: int) -> list[Contender]:
    """The first so many, with at most `each` of one rule, so that no rule crowds the rest out."""
    taken: Counter[str] = Counter()
    chosen = []
    for contender in ranked:
        taken[contender.proposal.rule] += 1
        if taken[contender.proposal.rule] <= each:
            chosen.append(contender)
    return chosen[:count]


def _keeps_head(proposal: Proposal) -> bool:
    """Whether it changes something within a step, and puts no other step around or beside it."""
    task, output = proposal.edits[0]
    return head_of(output) == head_of(task.step.term)


def _is_action(proposal: Proposal) -> bool:
    """Whether it only changes the arguments of a call."""
    return proposal.edits[0][0].step.role in ("action", "call") and _keeps_head(proposal)
