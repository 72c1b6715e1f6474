"""The two opponents of passing with marking."""

from collections import deque
from collections.abc import Mapping

from . import settings
from .motion import Body, Command, bearing, catching, fetching, towards, turning, unit
from .settings import BALL, FRAME, INTERCEPTOR, MARKER, PASSER, RECEIVER
from .setup import Passing


def is_kicked(ball: Body, passer: Body) -> bool:
    return (
        abs(ball.velocity) > settings.KICKED_SPEED
        and abs(ball.at - passer.at) > settings.KICKED_DISTANCE
    )


class Opponents:
    """They know where they are. All else they see late, and extrapolate."""

    def __init__(self, bodies: Mapping[str, Body], given: Passing) -> None:
        self._steals = given.steals
        ages = range(round(given.latency / FRAME), 0, -1)
        self._frames: deque[Mapping[str, Body]] = deque(
            {name: body.later(-age * FRAME) for name, body in bodies.items()} for age in ages
        )

    def commands(self, bodies: Mapping[str, Body]) -> dict[str, Command]:
        self._frames.append(dict(bodies))
        old = self._frames.popleft()
        age = len(self._frames) * FRAME
        ball, passer, receiver = (old[name].later(age) for name in (BALL, PASSER, RECEIVER))
        marker, interceptor = bodies[MARKER], bodies[INTERCEPTOR]
        kicked = is_kicked(old[BALL], old[PASSER])

        if not kicked and self._goes_for(abs(marker.at - ball.at), abs(passer.at - ball.at)):
            first = fetching(marker, ball, [passer.at])
        else:
            first = _marking(marker, passer, receiver, settings.MARKING_PASSER, ball)
        if kicked:
            second = catching(interceptor, ball, [receiver.at])
        else:
            second = _marking(interceptor, receiver, passer, settings.MARKING_RECEIVER, ball)
        return {MARKER: first, INTERCEPTOR: second}

    def _goes_for(self, own: float, passers: float) -> bool:
        """Whether the marker leaves its place for a ball at these distances."""
        if self._steals == "when-nearer":
            return own < passers
        return self._steals == "always" or passers > settings.TOUCHING


def _marking(robot: Body, marked: Body, other: Body, distance: float, ball: Body) -> Command:
    """Stay on the line between the two, facing the ball."""
    place = marked.at + unit(other.at - marked.at) * distance
    velocity = towards(robot, place, [marked.at]) + marked.velocity
    return Command(velocity, turning(bearing(robot, ball.at)), True)
