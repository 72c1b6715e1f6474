"""Asking the general rules for edits, and for edits on top of those, within an allowance."""

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from xfrm.critic.critic import Critic
from xfrm.critic.proposals import Reach
from xfrm.planner.contenders import FirstHeat
from xfrm.planner.panel import Panel, Showing
from xfrm.planner.revision import Revision
from xfrm.planner.shortlist import Shortlist
from xfrm.planner.trials import Roster, Trial, offers
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record

_ALIKE = 5  # other futures with a case's trouble, on which a candidate may be tried


@dataclass(frozen=True, slots=True)
class Effort:
    """How hard the general rules are pressed."""

    work: int  # in tasks, for each future of the scenario's `budget`
    series: int  # a factor on the length of a series of experiments
    draws: int  # of the panel at most, unless the scenario's `samples` are more
    cases: int  # futures that are experimented on in a round
    width: int  # of the beam: edits that do not pay alone, and are built on
    depth: int  # the most edits that have to pay together
    guesses: bool  # whether rules are also tried where no cause points to them


QUICK = Effort(work=40, series=1, draws=0, cases=3, width=1, depth=2, guesses=False)
THOROUGH = Effort(work=200, series=4, draws=160, cases=3, width=3, depth=3, guesses=True)


class _Stage(NamedTuple):
    """A source of edits, and whether to turn to it although there is a leader that does so well."""

    ask: Callable[[], None]
    is_wanted: Callable[[Showing], bool]
    is_cheap: bool = False


@dataclass(slots=True)
class Scout:
    """Finds the general rules' best candidates. `cases` has the records that were criticised.

    `used` gives the share of its allowance that has gone, which is 1 or more if it has to stop.
    """

    critic: Critic
    roster: Roster
    effort: Effort
    speed_ups: bool
    used: Callable[[], float]
    cases: dict[int, Record] = field(default_factory=dict)
    _records: dict[Trial, Record] = field(default_factory=dict)  # of this round's stones
    _alike: dict[int, list[int]] = field(default_factory=dict)  # other draws with a case's trouble
    _guessed: set[Hashable] = field(default_factory=set)  # troubles, in all rounds so far
    _built: set[tuple[Trial, Reach]] = field(default_factory=set)

    def heats(
        self, panel: Panel, plan: Program, round: int, numbers: Sequence[int]
    ) -> Iterator[list[Trial]]:
        """Finalists to beat the plan, and if asked again, ones that take more work to find.

        The futures to experiment on are chosen from these numbers.
        """
        shortlist = Shortlist(FirstHeat(panel, plan, self.roster, round, self._is_spent))
        chosen, began = self._typical(panel, plan, numbers, shortlist), self.used()
        self.cases = {n: self.cases.get(n) or panel.record(plan, n) for n in chosen}
        self._records, self._built = {}, set()
        for ask, is_wanted, is_cheap in self._stages(shortlist) if chosen else ():
            leader = shortlist.leader
            if leader and leader.showing:
                is_affordable = (
                    is_cheap or self.used() - began < (1 - began) / 3
                )  # later rounds need theirs
                if shortlist.is_settled() or not (is_affordable and is_wanted(leader.showing)):
                    yield shortlist.finalists()
            ask()
            if shortlist.leader is None and shortlist.is_settled():
                break
        yield shortlist.finalists()

    def lacks(self, panel: Panel) -> list[str]:
        """What the world would need for the failures of the last round to be mended."""
        job = panel.projector.job
        found = (lack for each in self.cases.values() for lack in self.critic.lacks(each, job)[:1])
        # Those that only name another object say the same.
        return list({re.sub(r'"[^"]*"|\d+', "", lack): lack for lack in found}.values())

    def _stages(self, shortlist: Shortlist) -> Iterator[_Stage]:
        """The sources of edits, from the likeliest to the last resort."""
        ask, build = (
            partial(self._ask, shortlist, self.cases, ()),
            partial(self._build_on_stones, shortlist),
        )
        yield _Stage(partial(ask, "general"), lambda leader: True)
        if not self.effort.guesses:
            yield from [_Stage(partial(build, 1, ["general"]), lambda leader: False)] * (
                self.effort.depth > 1
            )
            return
        # The correction of a slip beats any way round it.
        yield _Stage(partial(ask, "slips"), lambda leader: True, is_cheap=True)
        yield _Stage(partial(build, 1, ["general", "slips"]), lambda leader: not leader.is_clean)
        yield _Stage(partial(ask, "guesses"), lambda leader: not leader.is_clean)
        yield _Stage(partial(build, 1, ["general", "slips", "guesses"]), lambda leader: False)
        for edits in range(2, self.effort.depth):
            yield _Stage(partial(build, edits, ["general", "slips"]), lambda leader: False)

    def _build_on_stones(self, shortlist: Shortlist, edits: int, reaches: Sequence[Reach]) -> None:
        """Only the best stone gets more than the rules that its own diagnosis points to."""
        panel = shortlist.first_heat.panel
        for rank, stone in enumerate(shortlist.stepping_stones(self.effort.width, edits)):
            for reach in reaches[: 1 if rank else None]:
                if (stone, reach) in self._built or self._is_spent():
                    continue
                self._built.add((stone, reach))
                if stone not in self._records:
                    self._records[stone] = panel.record(stone.revision.program, stone.cases[0])
                cases = {stone.cases[0]: self._records[stone]}
                self._ask(shortlist, cases, (*stone.stones, stone.revision), reach)
                if (leader := shortlist.leader) and leader.showing and leader.showing.is_clean:
                    return

    def _ask(
        self,
        shortlist: Shortlist,
        cases: dict[int, Record],
        stones: tuple[Revision, ...],
        reach: Reach,
    ) -> None:
        job, speed_ups = shortlist.first_heat.panel.projector.job, self.speed_ups and not stones
        # Guesses go by the plan's text, which is much the same in each future.
        asked = list(cases.items())[: None if reach == "general" else math.ceil(len(cases) / 2)]
        if reach == "guesses" and not stones:  # the costliest source, and unlikely to differ again
            panel, plan = shortlist.first_heat.panel, shortlist.first_heat.plan
            asked = [
                each for each in asked if not panel.fate(plan, each[0]).trouble <= self._guessed
            ]
            self._guessed.update(*(panel.fate(plan, number).trouble for number, _ in asked))
        for number, record in asked:
            leader = shortlist.leader
            if self._is_spent() or (
                number != asked[0][0] and leader and leader.showing and leader.showing.is_clean
            ):
                return
            proposals = self.critic.propose(record, job, speed_ups, reach)
            numbers = [number, *(() if stones else self._alike.get(number, ()))]
            shortlist.admit(offers((n, each) for each in proposals for n in numbers), stones)

    def _typical(
        self, panel: Panel, plan: Program, numbers: Sequence[int], shortlist: Shortlist
    ) -> list[int]:
        """One future for each trouble, the costliest first. If all is well, one to speed up."""
        kinds = panel.troubles(plan, numbers)
        if len(numbers) == len(panel.fortunes) and shortlist.is_settled():
            kinds = {}
        fates = {number: panel.fate(plan, number) for number in numbers}
        best = max(fate.score.utility for fate in fates.values()) + 1
        ranked = sorted(kinds, key=lambda k: sum(fates[n].score.utility - best for n in kinds[k]))

        chosen: list[int] = []
        self._alike = {}
        covered: set[Hashable] = set()
        for kind in ranked:
            if not kind <= covered:
                # The worst case has most to gain, and usually fails early, which saves work.
                worst, *others = sorted(kinds[kind], key=lambda n: fates[n].score.earned)
                spread = others[-1:] + others[len(others) // 2 :][:1] + others[1::2]
                if len(kinds[kind]) == 1:  # then those that share a part of its trouble must do
                    spread = [kinds[each][0] for each in ranked if each & kind and each != kind]
                self._alike[worst] = list(dict.fromkeys(spread))[:_ALIKE]
                chosen.append(worst)
                covered |= kind
        if len(chosen) == 1:
            chosen += [
                n for n in self._alike[chosen[0]][:1] if fates[n].done != fates[chosen[0]].done
            ]
        sound = [number for number in numbers if not fates[number].is_troubled]
        return chosen[: self.effort.cases] or sound[: self.speed_ups]

    def _is_spent(self) -> bool:
        return self.used() >= 1
