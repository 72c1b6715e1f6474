"""From the many candidates of the general rules to the few that are worth a race.

This is successive halving on a panel's draws. Those that helped in the first heat meet a few more
draws, the best are tuned, and then the draws grow until one is left or all are used.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from statistics import fmean

from xfrm.critic.proposals import Proposal
from xfrm.planner.contenders import Contender, FirstHeat
from xfrm.planner.race import stake
from xfrm.planner.revision import Revision
from xfrm.planner.trials import Trial
from xfrm.planner.tuning import ALIKE, Values, tuned
from xfrm.projection.statistics import Estimate

_FEW = 6  # troubled draws in the second heat
_FINALS = ((20, 8), (60, 4), (math.inf, 3))  # troubled draws, and how many candidates meet them
_SECOND_HEAT, _TUNED, _RACED = 24, 4, 3  # candidates
_CURE = 0.93  # of what the troubles cost
_TRIFLE = 0.007  # of the stake: about the least gain that a race can confirm


@dataclass(slots=True)
class Shortlist:
    """The contenders of one round."""

    first_heat: FirstHeat
    _all: list[Contender] = field(default_factory=list)
    _paying: list[Contender] = field(default_factory=list)

    @property
    def leader(self) -> Contender | None:
        """The one that would be taken now."""
        return _choice(self._paying) if self._paying else None

    def admit(
        self, offers: Iterable[tuple[Proposal, list[int]]], stones: tuple[Revision, ...] = ()
    ) -> None:
        """Take proposals through the first two heats, and tune the best."""
        entered: list[Contender] = []
        # An edit that pays by itself needs no stepping stone. A later round can add the rest.
        alone = {_edits(each.proposal) for each in self._paying if not each.trial.stones}
        for proposal, cases in offers:
            if self.first_heat.is_spent():
                break
            if stones and _edits(proposal) in alone:
                continue
            persists = not self._paying and not any(each.first_gain for each in entered)
            entered += filter(None, [self.first_heat.enter(proposal, cases, stones, persists)])
        self._all += entered

        # One that only moves on may gain where its luck is better, but seldom the most.
        entered.sort(key=lambda each: (-round(each.gain, 1), each.proposal.is_guess, each.size))
        hopeful = [each for each in entered if each.first_gain or not each.proposal.is_guess]
        second = _best(self._shown(_varied(hopeful, _SECOND_HEAT, 6, _rule), _FEW))
        best = max((each.gain for each in (*second, *self._paying)), default=0.0)
        tunable = [c for c in second if c.proposal.holes and c.first_gain and c.gain >= best / 3]
        for contender in _varied(tunable, _TUNED, 2, _rule):
            second += self.tuned(contender)
        self._paying += [each for each in second if each.pays]

    def is_settled(self) -> bool:
        """Whether the troubles cost next to nothing, or the leader saves nearly all of it."""
        panel, plan = self.first_heat.panel, self.first_heat.plan
        scores = [panel.fate(plan, number).score for number in range(len(panel.fortunes))]
        troubled = set(panel.troubled(plan))
        sound = [each.utility for number, each in enumerate(scores) if number not in troubled]
        if not sound:
            return False
        loss = fmean(sound) - fmean(each.utility for each in scores)
        best = max((each.gain for each in self._paying), default=0.0)
        return loss <= _TRIFLE * stake(scores) or best >= _CURE * loss

    def finalists(self) -> list[Trial]:
        """The one to race first, and some to race if it loses. They leave the list."""
        left, self._paying = self._paying, []
        for draws, count in _FINALS:
            shown = self._shown(_in_the_running(left, count), draws)
            if len(left := [each for each in shown if each.pays]) < 2:
                break
        ranked = list(dict.fromkeys([_choice(left), *_best(left)])) if left else []
        for contender in ranked[1:]:
            contender.trial.verdict = f"passed over: {ranked[0].trial.revision.rule} does as well"
        return [each.trial for each in ranked[:_RACED]]

    def stepping_stones(self, width: int, edits: int) -> list[Trial]:
        """Candidates of so many edits that get furthest past the trouble, each in its own way."""
        ranked = []
        for stone in self._all:
            further, is_guess = stone.further, stone.proposal.is_guess
            if further is None or not further.is_troubled or len(stone.trial.stones) + 1 != edits:
                continue
            # A step that only fails in another way may be worse off, unless experiments say not.
            old = self.first_heat.panel.fate(stone.base, stone.trial.cases[0])
            if not (is_guess and further.fails_where(old)):
                goals, steps = further.reach
                ranked.append(((-goals, is_guess, -steps, stone.size), further, stone.trial))
        distinct: dict[Hashable, Trial] = {}
        for _, further, trial in sorted(ranked, key=lambda row: row[0]):
            distinct.setdefault((further.trouble, further.context), trial)
        return list(distinct.values())[:width]

    def tuned(self, contender: Contender) -> list[Contender]:
        """Its variants with the best numbers, the very best first, unless those are its own."""
        holes = contender.proposal.holes

        def numbers(values: Values) -> tuple[float, ...]:
            return tuple(values.get(hole, hole.first) for hole in holes)

        def variant(values: Values) -> Contender | None:
            if numbers(values) not in variants:
                variants[numbers(values)] = self._variant(contender, values)
            return variants[numbers(values)]

        def gain(values: Values) -> float:
            return each.gain if (each := variant(values)) else -math.inf

        variants = {numbers(contender.values): next(iter(self._shown([contender], _FEW)), None)}
        chosen = [each for each in map(variant, tuned(holes, contender.values, gain)) if each]
        new = (
            [] if chosen[:1] == [contender] else [each for each in chosen if each is not contender]
        )
        self.first_heat.roster.trials += [each.trial for each in new]
        return new

    def _variant(self, contender: Contender, values: Values) -> Contender | None:
        revision = self.first_heat.revision(contender.proposal, contender.base, values)
        if revision is None:
            return None
        trial = replace(contender.trial, revision=revision, verdict="dropped: others gain more")
        other = replace(contender, trial=trial, values=values, further=None)
        return next(iter(self._shown([other], _FEW)), None)

    def _shown(self, contenders: list[Contender], draws: float) -> list[Contender]:
        """Those that raise no error and no objection on so many troubled draws."""
        panel, plan, shown = self.first_heat.panel, self.first_heat.plan, []
        for contender in contenders:
            trial = contender.trial
            try:
                contender.showing = showing = panel.showing(trial.revision.program, plan, draws)
            except (Exception, SystemExit) as error:
                self.first_heat.drop(contender, error)
                continue
            trial.gain, trial.upper_bound = Estimate(*[showing.gain] * 3), max(showing.gains)
            if showing.objection:
                trial.verdict = f"refused: {showing.objection}"
                continue
            if not contender.pays and not contender.further:
                trial.verdict = "dropped: it costs more than it mends"
            shown.append(contender)
        return shown


def _in_the_running(contenders: list[Contender], count: int) -> list[Contender]:
    """The best so many that are not clearly behind. Of those that behave alike, two go on."""
    if not contenders:
        return []
    top = max(contenders, key=lambda each: each.gain)
    close = [
        each
        for each in contenders
        if each.showing and top.showing and not each.showing.is_behind(top.showing, ALIKE)
    ]
    ranked = list(dict.fromkeys([_choice(close), *_best(close)]))
    return _varied(ranked, count, 2, lambda each: each.showing and each.showing.gains)


def _choice(paying: list[Contender]) -> Contender:
    """Of those that gain alike: one that avoids the failure, and of those the smallest edit."""
    best = max(each.gain for each in paying)
    alike = [each for each in paying if each.gain >= (1 - ALIKE) * best]
    stumbles = {each: each.showing.stumbles for each in alike if each.showing}
    fewest = min(stumbles.values())
    careful = [each for each in alike if stumbles[each] <= 1.5 * fewest + 0.02]
    return min(careful, key=lambda each: (each.size, -round(each.gain, 6)))


def _best(contenders: list[Contender]) -> list[Contender]:
    """In order of gain. Those that gain nearly the most are in order of size."""
    top = max((each.gain for each in contenders), default=0.0)
    floor = top - ALIKE * abs(top)
    return sorted(contenders, key=lambda each: (-min(each.gain, floor), each.size))


def _varied(
    ranked: list[Contender], count: int, most: int, kind: Callable[[Contender], Hashable]
) -> list[Contender]:
    """The first so many, with at `most` so many of one kind, so that none crowds the rest out."""
    taken: Counter[Hashable] = Counter()
    chosen = []
    for contender in ranked:
        taken[kind(contender)] += 1
        if taken[kind(contender)] <= most:
            chosen.append(contender)
    return chosen[:count]


def _rule(contender: Contender) -> str:
    return contender.proposal.rule


def _edits(proposal: Proposal) -> Hashable:
    return proposal.rule, tuple(task.step.term for task, _ in proposal.edits)
