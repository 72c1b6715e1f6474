"""What a world does for several robots: own beliefs, messages, meetings, a central planner."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from xfrm.errors import suggest
from xfrm.plan.failure import Failure
from xfrm.plan.terms import Symbol
from xfrm.plan.values import frozen, sealed, show, unsealed
from xfrm.world.actions import action, sensor
from xfrm.world.facts import Facts
from xfrm.world.running import running
from xfrm.world.tables import Table

IN_FLIGHT = "in-flight"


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
        """Store the settings that differ from the defaults as beliefs.

        As beliefs, they go wherever a run is copied or recorded.
        """
        for key in self.__struct_fields__:
            if getattr(self, key) != getattr(_USUAL, key):
                beliefs["team", key] = getattr(self, key)


_USUAL = Team()


class Teamwork:
    """The base of `World` that gives it the actions and sensors of a team of robots."""

    truth: Facts
    beliefs: Facts
    after: Callable[..., None]
    happen: Callable[..., None]
    tally: Callable[..., Any]

    @property
    def now(self) -> float:
        """The time in seconds, which `World` provides."""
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
        """The value of a key of the `[team]` table. An unknown key raises `ValueError`."""
        if key not in (keys := Team.__struct_fields__):
            raise ValueError(f"the team has no setting {show(key)}; {suggest(str(key), keys)}")
        value = self.beliefs["team", key]
        return getattr(_USUAL, key) if value is None else value  # type: ignore[no-any-return]

    def can_reach(self, sender: str, receiver: str) -> bool:
        """Whether a message would get through now. By default, their `loc` must be in range."""
        reach = self.team_setting("range")
        if reach == math.inf:
            return True
        for robot in (sender, receiver):
            if self.truth["loc", robot] is None:
                hint = "leave the range out, or have the world set the robot's loc"
                raise ValueError(f'the team has a range, and "{robot}" no place; {hint}')
        return math.dist(self.truth["loc", sender], self.truth["loc", receiver]) < reach

    def _speaker(self) -> str:
        robot = self.me()
        if robot is None:
            raise ValueError('only a robot of a team can do this; write (as-robot "NAME" …)')
        return robot

    # Messages.

    @action(seconds=0)
    def send_message(self, to: str | Sequence[str], topic: Hashable, value: object = True) -> None:
        """Send a copy of a value to one robot or several, without learning whether it arrives."""
        for receiver in _robots([to] if isinstance(to, str) else to):
            self._send(self._speaker(), receiver, frozen(topic), sealed(value))

    def _send(self, sender: str, receiver: str, topic: Hashable, value: object) -> None:
        if not self.can_reach(sender, receiver):
            self.happen("message-lost", sender, receiver, topic)
            return
        number, delay = self.tally("messages"), self.team_setting("delay")
        self.beliefs[IN_FLIGHT, number] = (self.now + delay, receiver, topic, value)
        if delay:
            self.after(delay, self.deliver_message, number)
        else:
            self.deliver_message(number)

    def deliver_message(self, number: int) -> None:
        """Move the message with this number, which must be in flight, to its receiver's inbox."""
        _, to, topic, value = self.beliefs[IN_FLIGHT, number]
        self.beliefs[IN_FLIGHT, number] = None
        own = self.beliefs.of(to)
        own["inbox", topic] = (*(own["inbox", topic] or ()), value)

    def expect_messages(self) -> None:
        """In a world that takes over from another: deliver what was under way."""
        for number, (due, *_) in self.beliefs.all(IN_FLIGHT).items():
            self.after(max(due - self.now, 0.0), self.deliver_message, number)

    @sensor
    def is_message(self, topic: Hashable) -> bool:
        """Whether a message on this topic waits in the robot's inbox."""
        return bool(self.own_beliefs["inbox", frozen(topic)])

    @action(seconds=0)
    def take_message(self, topic: Hashable) -> Any:
        """Remove and give the oldest message on this topic, or fail with `no-message`."""
        waiting = self.beliefs.of(self._speaker())["inbox", frozen(topic)]
        if not waiting:
            raise Failure("no-message", topic=topic)
        self.own_beliefs["inbox", frozen(topic)] = waiting[1:] or None
        return unsealed(waiting[0])

    # The central planner.

    @action(seconds=lambda world: world.team_setting("central"), uses="uplink")
    def reach_central(self) -> None:
        """Spend the time of one call to the central planner, and count the call."""
        self.tally("central-calls")

    # Joint steps.

    def _joint(self, step: Hashable, partners: Sequence[str]) -> Hashable:
        """Robots mean the same step only if they also count on the same robots."""
        return frozen(step), tuple(sorted({self._speaker(), *_robots(partners)}))

    @action(seconds=0)
    def signal_partners(self, step: Hashable, partners: Sequence[str], status: str | None) -> None:
        """Show partners in reach how one stands with a joint step."""
        self.own_beliefs["joint", self._joint(step, partners)] = status and Symbol(status)

    @sensor
    def partners_signalling(self, step: Hashable, partners: Sequence[str], status: str) -> int:
        """How many of the partners are in reach, and show this status."""
        robot, joint = self._speaker(), self._joint(step, partners)
        return sum(
            self.beliefs.of(partner)["joint", joint] == status and self.can_reach(partner, robot)
            for partner in partners
        )


def _robots(names: object) -> Sequence[str]:
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        example = show([names] if isinstance(names, str) else ["a", "b"])
        raise ValueError(f"{show(names)} is no list of robots' names; write {example}")
    return names
