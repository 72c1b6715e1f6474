"""One attempt at a pass, frame by frame. The plans choose the skills that it carries out."""

import cmath

from . import central, referee, skills
from .motion import (
    Command,
    bearing,
    catching,
    is_on_dribbler,
    pair,
    rolling_time,
    towards,
    travel_time,
    turning,
)
from .opponents import Opponents, is_kicked
from .play import PLAY, Play
from .settings import BALL, INTERCEPTOR, KICKED_SPEED, MARKER, PASSER, RECEIVER

OPEN = 0.15  # the estimate above which the central planner calls a pass open

_SEARCH_FRAMES, _SAMPLES, _FIRST_SAMPLES = 4, 6, 80
_DEFLECTED = 0.3  # the angle by which a ball leaves its course before the pass counts as over
_EARLY = 0.2  # seconds by which the receiver means to be there before the ball


class Attempt(Play):
    def start_attempt(self) -> None:
        self.opponents = Opponents(self.pitch.bodies, self.setup.given.passing)
        self.dribble = skills.DribblingMove(self.pitch.random)
        if self.beliefs["_location", PLAY] is None:
            self.choose_location(_FIRST_SAMPLES)
        self.assess()

    @property
    def location(self) -> complex:
        return complex(self.beliefs["_location", PLAY])

    def choose_location(self, samples: int) -> None:
        zone, present = self.beliefs["zone", RECEIVER], self.beliefs["_location", PLAY]
        best = central.best_location(self.pitch.bodies, zone, present, self.pitch.random, samples)
        self.beliefs["_location", PLAY] = best

    def passing_frame(self) -> None:
        commands = self.opponents.commands(self.pitch.bodies)
        commands[PASSER], commands[RECEIVER] = self._passer(), self._receiver()
        self.pitch.advance(commands)

        self._follow_ball()
        if self.frame % _SEARCH_FRAMES == 0 and self.beliefs["course", BALL] is None:
            self.choose_location(_SAMPLES)
        self.assess()
        self._judge()

    def assess(self) -> None:
        """Bring up to date what the plans decide by."""
        bodies, beliefs, location = self.pitch.bodies, self.beliefs, self.location
        ball, passer = bodies[BALL], bodies[PASSER]
        opponents = bodies[MARKER].at, bodies[INTERCEPTOR].at
        ours, mate = abs(passer.at - ball.at), abs(bodies[RECEIVER].at - ball.at)
        under_way = beliefs["course", BALL] is not None
        beliefs["_coming", BALL] = under_way or mate < ours or is_kicked(ball, passer)
        beliefs["_aligned", PASSER] = not under_way and skills.is_aligned(passer, ball.at, location)
        if under_way:
            return

        chance = beliefs["_estimate", PLAY] = central.estimate(bodies, location)
        nearest = min(mate, abs(opponents[0] - ball.at), abs(opponents[1] - ball.at))
        threatened = skills.is_threatened(passer.at, ball.at, opponents)
        beliefs["pass-condition", "has-ball"] = ours < nearest or None
        beliefs["pass-condition", "open"] = chance > OPEN or None
        beliefs["pass-condition", "unthreatened"] = not threatened or None

    def log_location(self) -> None:
        self.beliefs["pass-location", PLAY] = pair(self.location)

    def _passer(self) -> Command:
        bodies, target = self.pitch.bodies, self.location
        robot, ball, mate = bodies[PASSER], bodies[BALL], bodies[RECEIVER].at
        opponents = bodies[MARKER].at, bodies[INTERCEPTOR].at
        match self.beliefs["skill", PASSER]:
            case "align-non-dribbling":
                return skills.align_non_dribbling(robot, ball, target, [*opponents, mate])
            case "dribbling-rotate":
                return skills.dribbling_rotate(robot, ball, target, [*opponents, mate])
            case "dribbling-move":
                return self.dribble(robot, ball, target, opponents, mate)
        return Command()

    def _receiver(self) -> Command:
        bodies = self.pitch.bodies
        robot, ball = bodies[RECEIVER], bodies[BALL]
        others = bodies[INTERCEPTOR].at, bodies[MARKER].at, bodies[PASSER].at
        match self.beliefs["skill", RECEIVER]:
            case "receive":
                return catching(robot, ball, others)
            case "pass-ahead":
                velocity = towards(robot, self.location, others) if self._must_leave() else 0j
                return Command(velocity, turning(bearing(robot, ball.at)))
        return Command()

    def _must_leave(self) -> bool:
        """To arrive before the ball is due would only show the interceptor where to stand."""
        bodies, location = self.pitch.bodies, self.location
        robot, (left, bottom, right, top) = bodies[RECEIVER], self.beliefs["zone", RECEIVER]
        if not (left <= robot.at.real <= right and bottom <= robot.at.imag <= top):
            return True
        distance = abs(location - bodies[BALL].at)
        aligning = abs(bearing(bodies[PASSER], location)) / skills.DRIBBLE_SPIN
        due = aligning + rolling_time(central.pass_speed(distance), distance)
        return travel_time(robot, location) + _EARLY >= due

    def _follow_ball(self) -> None:
        """A pass lasts while it is being caught, so that the passer does not replan for that."""
        bodies, course = self.pitch.bodies, self.beliefs["course", BALL]
        ball = bodies[BALL]
        if course is not None:
            turned = abs(cmath.phase(ball.velocity * cmath.rect(1, -course)))
            caught = any(is_on_dribbler(bodies[name], ball.at) for name in (RECEIVER, INTERCEPTOR))
            if not caught and (abs(ball.velocity) < KICKED_SPEED or turned > _DEFLECTED):
                self.beliefs["course", BALL] = None
        elif is_on_dribbler(bodies[PASSER], ball.at):
            self.beliefs["kicked", BALL] = None

    def _judge(self) -> None:
        bodies, beliefs = self.pitch.bodies, self.beliefs
        counts = referee.touches(bodies, beliefs["_touches", BALL] or referee.UNTOUCHED)
        beliefs["_touches", BALL] = counts
        time_is_up = self.now >= self.setup.given.passing.seconds
        verdict = referee.verdict(bodies[BALL].at, counts, beliefs["kicked", BALL], time_is_up)
        if verdict is not None:
            self.whistle(verdict)
            (self.observe if verdict == referee.RECEIVED else self.happen)(verdict, BALL)
