"""What a world does for several robots: own beliefs, messages, meetings, a central planner."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from contextvars import ContextVar
from typing import Any

from xfrm.plan.terms import Symbol
from xfrm.plan.values import Failure, frozen
from xfrm.world.actions import action, sensor
from xfrm.world.facts import Facts
from xfrm.world.tables import Table

# The executor at work. Through it sensors find their world, and a world the robot that is asking.
running: ContextVar[Any] = ContextVar("running")


class Team(Table, frozen=True):
    """The `[team]` table."""

    range: float = math.inf
    delay: float = 0.0
    central: float = 0.0

    def __post_init__(self) -> None:
        self.limit("range", 0, math.inf)
        self.limit("delay", 0, 10**9)
        self.limit("central", 0, 10**9)

    def tell(self, beliefs: Facts) -> None:
        """As beliefs, the settings go wherever a run is copied or recorded."""
        for key in self.__struct_fields__:
            if getattr(self, key) != getattr(_USUAL, key):
                beliefs["team", key] = getattr(self, key)


_USUAL = Team()


class Teamwork:
    """A part of `World`."""

    truth: Facts
    beliefs: Facts
    after: Callable[..., None]
    happen: Callable[..., None]
    tally: Callable[..., Any]

    @property
    def now(self) -> float:
        raise NotImplementedError

    @sensor
    def me(self) -> str | None:
        """The robot whose step or test this is; None outside `as-robot`."""
        executor = running.get(None)
        return None if executor is None else executor.current.plans.robot

    @property
    def own_beliefs(self) -> Facts:
        """The beliefs of the robot whose step or test this is."""
        robot = self.me()
        return self.beliefs if robot is None else self.beliefs.of(robot)

    @sensor
    def team_setting(self, key: str) -> float:
        value = self.beliefs["team", key]
        return getattr(_USUAL, key) if value is None else value  # type: ignore[no-any-return]

    def can_reach(self, sender: str, receiver: str) -> bool:
        """Whether a message would get through now. By default, their `loc` must be in range."""
        reach = self.team_setting("range")
        if reach == math.inf:
            return True
        for robot in (sender, receiver):
            if self.truth["loc", robot] is None:
                raise ValueError(f'the team has a range, and the world no loc for "{robot}"')
        return math.dist(self.truth["loc", sender], self.truth["loc", receiver]) < reach

    def _speaker(self) -> str:
        robot = self.me()
        if robot is None:
            raise ValueError('only a robot of a team can do this; write (as-robot "NAME" …)')
        return robot

    # Messages.

    @action(seconds=0)
    def send_message(self, to: str, topic: str, value: Any = True) -> None:
        """The sender does not learn whether it arrives."""
        sender, delay = self._speaker(), self.team_setting("delay")
        if not self.can_reach(sender, to):
            self.happen("message-lost", sender, to, topic)
            return
        number = self.tally("messages")
        self.beliefs["in-flight", number] = (self.now + delay, to, topic, frozen(value))
        if delay:
            self.after(delay, self.deliver_message, number)
        else:
            self.deliver_message(number)

    def deliver_message(self, number: int) -> None:
        _, to, topic, value = self.beliefs["in-flight", number]
        self.beliefs["in-flight", number] = None
        own = self.beliefs.of(to)
        own["inbox", topic] = (*(own["inbox", topic] or ()), value)

    def expect_messages(self) -> None:
        """In a world that takes over from another: deliver what was under way."""
        for number, (due, *_) in self.beliefs.all("in-flight").items():
            self.after(max(due - self.now, 0.0), self.deliver_message, number)

    @sensor
    def is_message(self, topic: str) -> bool:
        return bool(self.own_beliefs["inbox", topic])

    @action(seconds=0)
    def take_message(self, topic: str) -> Any:
        """The oldest on this topic."""
        waiting = self.beliefs.of(self._speaker())["inbox", topic]
        if not waiting:
            raise Failure("no-message", topic=topic)
        self.own_beliefs["inbox", topic] = waiting[1:] or None
        return waiting[0]

    # The central planner.

    @action(seconds=lambda world: world.team_setting("central"), uses="uplink")
    def reach_central(self) -> None:
        self.tally("central-calls")

    # Joint steps.

    @action(seconds=0)
    def signal_partners(self, step: Hashable, status: str | None) -> None:
        """Show partners in reach how one stands with a joint step."""
        self.beliefs.of(self._speaker())["joint", frozen(step)] = status and Symbol(status)

    @sensor
    def partners_signalling(self, step: Hashable, partners: Sequence[str], status: str) -> int:
        """How many of the partners are in reach, and show this status."""
        if isinstance(partners, str):
            raise ValueError(f'partners come as a list; write ["{partners}"]')
        robot, step = self._speaker(), frozen(step)
        return sum(
            self.beliefs.of(partner)["joint", step] == status and self.can_reach(partner, robot)
            for partner in partners
        )
