"""Planning beside a run: when to think, whether an answer still applies, and the swap.

Simulated and real time share this loop. They differ in who calls `advance`, and in the transport.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

from xfrm.errors import InputError
from xfrm.planner.decide import Answer, Question, unrevised
from xfrm.planner.trials import Accepted
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.job import Job
from xfrm.projection.projector import Projector
from xfrm.runtime.executor import Executor
from xfrm.runtime.program import Program
from xfrm.runtime.swap import swap
from xfrm.world.scenario import Liberty

MAX_DECISIONS = 1000  # that are remembered; those without a swap are forgotten first
NEEDS_LONGER = "it needed longer"


@dataclass(frozen=True, slots=True)
class Decision:
    """One round of planning during a run: why, from where, and what came of it."""

    reason: str
    time: float
    accepted: tuple[Accepted, ...]
    swapped_at: float | None  # None if nothing was better, or it no longer applied
    projector: Projector | None = None  # unless the planner was in another process
    proposed: tuple[Accepted, ...] = ()  # revisions that were left for a person to allow
    delay: float = 0.0  # the seconds of the plan's time that it was given
    seconds: float = 0.0  # that the thinking really took
    is_cut_short: bool = False  # its time was up while there was still hope of a gain


class Transport(Protocol):
    """How a question gets to `decide`, and its answer back."""

    def ask(self, question: Question, reply: Callable[[Answer, float], None]) -> None:
        """Call `reply` once, now or later, with the answer and the plan's time of its arrival."""


@dataclass(frozen=True, slots=True)
class Terms:
    """What every question of one run has in common."""

    job: Job
    seed: int
    speed_ups: bool
    delay: float
    withheld: frozenset[Liberty] = frozenset()  # what a general rule may only propose


@dataclass(slots=True)
class _Round:
    reason: str
    began: float
    base: Program  # the plan that was asked about
    delay: float
    is_recheck: bool = False
    seconds: float = 0.0  # that the question before a recheck took
    answer: Answer = field(default_factory=Answer)
    arrival: float = math.inf


class Controller:
    """Runs an executor with a planner beside it. Until `start` is called, it only runs.

    The planner thinks about one question at a time. News that comes meanwhile waits its turn.
    If the time for a question is up with nothing found, the next one is given twice as long, so
    that a plan whose futures are slow to project is mended late rather than never.
    """

    def __init__(
        self,
        executor: Executor,
        terms: Terms,
        warn: Callable[[InputError], None],
        tell: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.decisions: list[Decision] = []
        self._executor, self._terms, self._warn, self._tell = executor, terms, warn, tell
        self._transport: Transport | None = None
        self._news, self._delay = "", terms.delay
        self._round: _Round | None = None
        self._proposed: set[object] = set()

    @property
    def thinking_about(self) -> str:
        """The reason for the question that is under way, if one is."""
        return self._round.reason if self._round else ""

    def start(self, transport: Transport) -> None:
        """Ask the first question, and listen to the world's news from now on."""
        self._transport, self._executor.timeline.on_news = transport, self.hear
        if not self._executor.done:
            self._begin_round("the start")

    def hear(self, news: str) -> None:
        """Think again, once the plan is at rest and the planner is free."""
        self._news = news if self._transport is not None else ""

    def advance(self, until: float, at_rest: Callable[[], None]) -> None:
        """Run the plan through this time, or to its end. `at_rest` is as for the executor."""

        def pauses() -> bool:
            at_rest()
            return bool(self._news) and self._round is None and executor.abortion is None

        executor = self._executor
        while not executor.done:
            arrival = self._round.arrival if self._round else math.inf
            executor.run(min(until, arrival), at_rest if self._transport is None else pauses)
            has_arrived = arrival <= until and arrival < math.inf
            if self._round is not None and (has_arrived or executor.done):
                self._end_round(self._round)
            elif self._news and self._round is None and not (executor.done or executor.abortion):
                self._begin_round(self._news)
            else:
                return

    def _begin_round(self, reason: str) -> None:
        executor = self._executor
        self._news = executor.timeline.news = ""
        self._ask(_Round(reason, executor.timeline.now, executor.program, self._delay))

    def _ask(self, round: _Round, recheck: tuple[Accepted, ...] = ()) -> None:
        def reply(answer: Answer, arrival: float) -> None:
            round.answer, round.arrival = answer, arrival
            for warning in answer.warnings:
                self._warn(warning)

        assert self._transport is not None
        self._round, terms = round, self._terms
        try:
            state = BeliefState(self._executor)
            question = Question(state, terms.job, terms.seed, terms.speed_ups, round.delay)
            self._transport.ask(replace(question, recheck=recheck, withheld=terms.withheld), reply)
        except Exception as error:
            reply(unrevised(error), self._executor.timeline.now + round.delay)

    def _end_round(self, round: _Round) -> None:
        executor, answer, self._round = self._executor, round.answer, None
        now, swapped_at = executor.timeline.now, None
        needs_longer = answer.is_cut_short and not (answer.accepted or answer.proposed)
        self._delay = 2 * round.delay if needs_longer else self._terms.delay
        self._news = self._news or answer.follow_up or NEEDS_LONGER * needs_longer
        if answer.accepted and not executor.done and executor.abortion is None:
            if executor.program is not round.base:
                self._tell("dropped a stale plan")
            elif not round.is_recheck and now > round.began + 2 * round.delay:
                # It was chosen for a robot that had not got so far.
                again = replace(round, is_recheck=True, seconds=answer.seconds, arrival=math.inf)
                self._ask(replace(again, answer=Answer()), answer.accepted)
                return
            else:
                self._swap_in(answer.accepted)
                swapped_at = now
        elif round.is_recheck and not answer.accepted and not executor.done:
            self._tell("dropped a plan that came too late to pay")

        projector = answer.search.sampler.projector if answer.search else None
        found = answer.accepted, swapped_at, projector, self._propose(answer.proposed)
        timing = round.delay, round.seconds + answer.seconds, answer.is_cut_short
        self._remember(Decision(round.reason, round.began, *found, *timing))

    def _propose(self, proposed: tuple[Accepted, ...]) -> tuple[Accepted, ...]:
        """Each proposal is made once, however often the planner comes upon it."""
        edits = tuple(change.after for each in proposed for change in each.revision.changes)
        if not proposed or edits in self._proposed:
            return ()
        self._proposed.add(edits)
        for each in proposed:
            about = f"{each.revision.rule} for {each.revision.failure_model}"
            self._tell(f"proposed {about}, which the scenario does not allow on a robot")
        return proposed

    def _swap_in(self, accepted: tuple[Accepted, ...]) -> None:
        swap(self._executor, accepted[-1].revision.program)
        for each in accepted:
            self._tell(f"swapped in {each.revision.rule} for {each.revision.failure_model}")

    def _remember(self, decision: Decision) -> None:
        self.decisions.append(decision)
        if len(self.decisions) > MAX_DECISIONS:
            idle = (
                n
                for n, each in enumerate(self.decisions)
                if each.swapped_at is None and not each.proposed
            )
            del self.decisions[next(idle, 0)]
