"""A PDDL problem's actions, with their durations, their noise and their mishaps."""

from __future__ import annotations

import math

from xfrm.pddl.attempts import UNDER_WAY, Attempt, under_way
from xfrm.pddl.performing import PERFORM
from xfrm.pddl.rationales import TOOK_EFFECT
from xfrm.pddl.schemas import Action
from xfrm.pddl.settings import odds_in
from xfrm.pddl.states import PddlStates
from xfrm.pddl.views import determinised, reweighted
from xfrm.plan.values import Statement
from xfrm.runtime.executor import running
from xfrm.world.actions import action, sensor, stepped_by
from xfrm.world.distributions import LogNormal
from xfrm.world.tables import Rate


class PddlActions(PddlStates):
    """The layer of a PDDL world that performs the domain's actions, with noise and mishaps."""

    bookkeeping = ("tally", "robot-done", "robot-last", "robot-timeline", UNDER_WAY)

    def strikes(self, rate: Rate | None, *purpose: object) -> bool:
        """Draw whether something of this rate happens, exactly as `luck.chance` does."""
        return self.luck.chance(rate, *purpose)

    def _seconds(self, name: str, *arguments: str) -> float | LogNormal:
        name = str(name).lower()
        seconds = self.setup.seconds.get(name, 0.0 if self.problem.is_temporal else 1.0)
        if name in self.problem.schemas and self.schema(name).span:
            done = self.checked((name, *arguments))
            own = Attempt(self, _task_number(), done).started
            seconds = own.seconds if own else self.problem.duration(done, self.state) or 0.0
        if not (varies := self.setup.varies.get(name)) or not seconds:
            return seconds
        sigma = math.sqrt(math.log(1 + varies**2))
        return LogNormal(math.log(seconds) - sigma**2 / 2, sigma)  # whose mean is `seconds`

    @stepped_by(PERFORM)
    @action(_seconds)
    def perform(self, name: str, *arguments: str) -> None:
        """Attempt an action of the domain. It is paid for whatever comes of it."""
        done = self.checked((name, *arguments))
        if Attempt(self, _task_number(), done).end():
            self.acted(done)

    def acted(self, action: Action) -> None:
        """A subclass overrides this to react after an action has had its effects."""

    @sensor
    def attempts_made(self) -> int:
        """Count the actions that the robot has attempted, whatever came of them."""
        return self.beliefs["tally", "attempts"] or 0

    @sensor
    def failures_in_a_row(self) -> int:
        """Give the most times that a real robot has failed in one action since that last worked."""
        return max(self.beliefs.all("robot-failures").values(), default=0)

    @sensor
    def is_applicable(self, name: str, *arguments: str) -> bool:
        """Whether the action's precondition holds in the state that the robot sees."""
        return self.problem.is_applicable(self.checked((name, *arguments)), self.sensed())

    @sensor
    def is_performing(self, name: str, *arguments: str) -> bool:
        """Whether this durative action has started, and has not ended."""
        return self.checked((name, *arguments)) in under_way(self)

    @sensor
    def took_effect(self, name: str, *arguments: str) -> bool:
        """Whether the last attempt at this action, which changes numbers, did what it should."""
        return not self.beliefs["robot-missed", self.checked((name, *arguments))]

    @sensor
    def action_to_repeat(self, wanted: Statement) -> list[str] | None:
        """Return the last action attempted, if it is still applicable and could make this hold."""
        last, negative = self.beliefs["robot-last", "action"], wanted.head == "not"
        state = wanted.arguments[0] if negative else wanted
        if last is None or self.beliefs.holds(wanted):
            return None
        if not self.problem.is_applicable(last, self.seen):
            return None
        if wanted.head == TOOK_EFFECT:
            return list(last) if self.beliefs["robot-missed", last] else None
        problem = determinised(reweighted(self.problem, odds_in(self.model)))
        ways = (each for each in problem.schemas.values() if last[0] in (each.name, each.original))
        atom = (state.head, *state.arguments)
        results = (problem.after((way.name, *last[1:]), self.seen) for way in ways)
        could = any((atom in result) != negative for result in results)
        return list(last) if could else None


def _task_number() -> int:
    """A program that calls a world's methods itself has no task."""
    executor = running.get(None)
    return -1 if executor is None else executor.current.number
