"""The gap defense of section 4.2.1 of Cooksey's thesis."""

import cmath
import math
from collections.abc import Sequence

from xfrm import Statement, action, sensor

from .motion import Command, bearing, nearest_on, pair, towards, turning, unit, wrapped
from .play import Play
from .settings import ATTACKER, BALL, DEFENDERS, DEFENSE_ZONE, FRAME, ROBOT_RADIUS, Point
from .setup import check_places

HELD = "held"

_STEP = 0.5  # seconds between a defender's looks
_THERE, _FACING = 0.05, 0.1  # how far a place and an angle may be off
_IN_LINE = 0.15  # how far from the line between the posts a defender still blocks
_FAR = 1.0  # of the ball
_BERTH = ROBOT_RADIUS + 0.1  # that a driving defender gives the zone


def _is_in_zone(point: complex, margin: float = ROBOT_RADIUS) -> bool:
    _, bottom, right, top = DEFENSE_ZONE
    return point.real < right + margin and bottom - margin < point.imag < top + margin


def _around_zone(start: complex, aim: complex) -> complex:
    """The aim, or the corner of the zone that has to be rounded first."""
    _, bottom, right, top = DEFENSE_ZONE

    def crosses(end: complex) -> bool:
        return any(_is_in_zone(start + (end - start) * n / 20) for n in range(21))

    if _is_in_zone(start) or not crosses(aim):
        return aim
    corners = [complex(right + _BERTH, y) for y in (bottom - _BERTH, top + _BERTH)]
    return min(corners, key=lambda corner: (crosses(corner), abs(corner - aim)))


class Defending(Play):
    """A defender looks around as each of its actions ends, and believes that until the next."""

    def defending_frame(self) -> None:
        given, bodies = self.setup.given.defending, self.pitch.bodies
        for shove in given.shoves:
            if math.floor(shove.time / FRAME + 1e-6) + 1 == self.frame:
                self.pitch.push(shove.robot, complex(*shove.velocity))
                self.happen("shoved", shove.robot)

        commands = {}
        for name in DEFENDERS:
            robot, aim = bodies[name], complex(*self.beliefs["bound-for", name])
            others = [body.at for other, body in bodies.items() if other != name]
            velocity = towards(robot, _around_zone(robot.at, aim), others)
            angle = wrapped(math.radians(self._angle(name)) - robot.heading)
            commands[name] = Command(velocity, turning(angle))
        self.pitch.advance(commands)

        self.truth["joint-block", "defenders"] = self._is_joint_block() or None
        if self.now >= given.seconds:
            self.whistle(HELD if self._is_joint_block() else "broken")

    def take_posts(self) -> None:
        for name in DEFENDERS:
            self.beliefs["bound-for", name] = self._post(name)
            self._look(name)

    def _post(self, name: str) -> Point:
        x, y = getattr(self.setup.given.defending, name.lower())
        return x, y

    def _angle(self, name: str) -> int:
        way = complex(*self.setup.given.defending.ball) - complex(*self._post(name))
        return round(math.degrees(cmath.phase(way)))

    def _is_joint_block(self) -> bool:
        first, second = (complex(*self._post(name)) for name in DEFENDERS)
        places = (self.pitch.bodies[name].at for name in DEFENDERS)
        return all(abs(nearest_on(first, second, at) - at) < _IN_LINE for at in places)

    def _look(self, name: str) -> None:
        """A place or an angle that is near enough to the one wanted is taken for it."""
        robot, own = self.pitch.bodies[name], self.beliefs.of(name)
        aim, angle = self.beliefs["bound-for", name], self._angle(name)
        there = abs(robot.at - complex(*aim)) < _THERE
        facing = abs(bearing(robot, robot.at + cmath.rect(1, math.radians(angle)))) < _FACING
        own["loc", name] = aim if there else pair(robot.at)
        own["angle", name] = angle if facing else round(math.degrees(wrapped(robot.heading)))
        own["not-in-defense-zone", None] = not _is_in_zone(robot.at)
        own["joint-block", None] = self._is_joint_block()
        own["ball-far", None] = abs(self.pitch.bodies[BALL].at - robot.at) > _FAR

    def _defender(self) -> str:
        return self.player("defending", *DEFENDERS)

    @action(seconds=0)
    def head_for(self, place: Sequence[float]) -> None:
        """From now on, drive to this place, around the zone, and stay there."""
        name = self._defender()
        if not isinstance(place, list | tuple) or len(place) != 2:
            raise ValueError("a place is [x y]")
        check_places({"head-for": (place[0], place[1])})
        self.beliefs["bound-for", name] = tuple(place)

    @action(seconds=_STEP, uses="wheels")
    def keep_on(self) -> None:
        """Go on for a moment, and then look around."""
        self._look(self._defender())

    @sensor
    def post(self) -> Point:
        """Where the team's plan wants this defender."""
        return self._post(self._defender())

    @sensor
    def post_angle(self) -> int:
        """In degrees."""
        return self._angle(self._defender())

    @sensor
    def is_found(self, state: Statement) -> bool:
        """Whether this held when the defender last looked. Unlike `belief`, it makes no claim
        about the present for the critic to hold against the plan."""
        return self.beliefs.of(self._defender()).holds(state)

    @sensor
    def nearest_exit(self) -> Point:
        """The nearest place that is clear of the defense zone."""
        at = self.believed_bodies()[self._defender()].at
        _, bottom, right, top = DEFENSE_ZONE
        exits = [complex(max(at.real, 0), y) for y in (bottom - _BERTH, top + _BERTH)]
        exits.append(complex(right + _BERTH, at.imag))
        return pair(min(exits, key=lambda place: abs(place - at)))

    @sensor
    def shot_line(self) -> Point:
        """Where the attacker's heading crosses the gap, short of the partner's post."""
        name, attacker = self._defender(), self.believed_bodies()[ATTACKER]
        own, other = (complex(*self._post(n)) for n in sorted(DEFENDERS, key=name.__ne__))
        end = other + unit(own - other) * 2 * ROBOT_RADIUS
        near, far = attacker.local(own).imag, attacker.local(end).imag
        share = near / (near - far) if near != far else 0.0
        return pair(own + (end - own) * max(0.0, min(share, 1.0)))
