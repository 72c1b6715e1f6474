"""Asking the general rules for edits, and for edits on top of those, within an allowance."""

import math
import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from xfrm.critic.critic import Critic
from xfrm.critic.proposals import Reach
from xfrm.planner.panel import Panel
from xfrm.planner.revision import Revision
from xfrm.planner.shortlist import Shortlist
from xfrm.planner.trials import Roster, Trial, offers
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record


@dataclass(frozen=True, slots=True)
class Effort:
    """How hard the general rules are pressed."""

    work: int  # in tasks, for each future of the scenario's `budget`
    series: int  # a factor on the length of a series of experiments
    draws: int  # of the panel at most, unless the scenario's `samples` are more
    cases: int  # futures that are experimented on in a round
    width: int  # of the beam: edits that do not pay alone, and are built on
    depth: int  # the most edits that have to pay together
    reaches: tuple[Reach, ...]


QUICK = Effort(work=40, series=1, draws=0, cases=3, width=1, depth=2, reaches=("general",))
THOROUGH = Effort(130, 4, 160, 4, 3, 3, ("general", "guesses"))


@dataclass(slots=True)
class Scout:
    """Finds the general rules' best candidates. `cases` has the records that were criticised."""

    critic: Critic
    roster: Roster
    effort: Effort
    speed_ups: bool
    is_spent: Callable[[], bool]
    cases: dict[int, Record] = field(default_factory=dict)

    def heats(
        self, panel: Panel, plan: Program, round: int, numbers: Sequence[int]
    ) -> Iterator[list[Trial]]:
        """Finalists to beat the plan: single edits first, and then, if asked, longer chains.

        The futures to experiment on are chosen from these numbers.
        """
        shortlist = Shortlist(panel, plan, self.roster, round, self.is_spent)
        chosen = self._typical(panel, plan, numbers)
        self.cases = {n: self.cases.get(n) or panel.record(plan, n) for n in chosen}
        self._ask(shortlist, self.cases, (), self.effort.reaches)
        yield shortlist.finalists()

        for depth in () if shortlist.is_settled() else range(1, self.effort.depth):
            for rank, stone in enumerate(shortlist.stepping_stones(self.effort.width, depth)):
                if not self.is_spent():
                    revision, number = stone.revision, stone.cases[0]
                    cases = {number: panel.record(revision.program, number)}
                    reaches = self.effort.reaches[: 1 if rank else None]
                    self._ask(shortlist, cases, (*stone.stones, revision), reaches)
            yield shortlist.finalists()

    def lacks(self, panel: Panel) -> list[str]:
        """What the world would need for the failures of the last round to be mended."""
        job = panel.projector.job
        found = (lack for each in self.cases.values() for lack in self.critic.lacks(each, job)[:1])
        # Those that only name another object say the same.
        return list({re.sub(r'"[^"]*"|\d+', "", lack): lack for lack in found}.values())

    def _ask(
        self,
        shortlist: Shortlist,
        cases: dict[int, Record],
        stones: tuple[Revision, ...],
        reaches: Sequence[Reach],
    ) -> None:
        job, speed_ups = shortlist.panel.projector.job, self.speed_ups and not stones
        for reach in reaches:
            # Guesses go by the plan's text, which is much the same in each future.
            asked = list(cases.items())[: math.ceil(len(cases) / 2) if reach == "guesses" else None]
            proposals = [
                (number, proposal)
                for number, record in asked
                if not self.is_spent()
                for proposal in self.critic.propose(record, job, speed_ups, reach)
            ]
            shortlist.admit(offers(proposals), stones)
            shortlist.narrow()
            if shortlist.is_settled():
                return

    def _typical(self, panel: Panel, plan: Program, numbers: Sequence[int]) -> list[int]:
        """One future of each kind of trouble, the costliest kind first, and then a second."""
        fates = {number: panel.fate(plan, number) for number in numbers}
        best = max(fate.score.utility for fate in fates.values()) + 1
        kinds: dict[Hashable, list[int]] = {}
        for number in (number for number, fate in fates.items() if fate.is_troubled):
            kinds.setdefault(fates[number].trouble, []).append(number)
        ranked = sorted(
            kinds.values(), key=lambda ns: sum(fates[n].score.utility - best for n in ns)
        )

        # The mildest case has the fewest other troubles mixed in.
        firsts = [max(ns, key=lambda n: fates[n].score.earned) for ns in ranked]
        seconds = [
            min(ns, key=lambda n: (fates[n].score.earned, -fates[n].score.duration))
            for ns in ranked
        ]
        distinct = {fates[n]: n for n in reversed([*firsts, *seconds])}
        chosen = [n for n in dict.fromkeys([*firsts, *seconds]) if distinct[fates[n]] == n]
        return chosen[: self.effort.cases] or list(numbers[: self.speed_ups])
