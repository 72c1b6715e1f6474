"""What every scenario on the pitch has: the clock, the bodies as facts, and a verdict."""

import math
from collections.abc import Mapping
from random import Random

import xfrm

from .motion import Body, pair, wrapped
from .physics import Pitch
from .settings import FRAME_RATE

_LOGGED_FRAMES = 15  # one in so many goes on the timeline
PLAY = "play"


class Play(xfrm.PddlWorld):
    """The team sees the pitch as it is. All that lasts from frame to frame is among its beliefs,
    so that a projection can take over at any time."""

    pitch: Pitch

    def lay_out(self, bodies: Mapping[str, Body]) -> None:
        self.pitch = Pitch(bodies, Random(self.luck.uniform("pitch")))

    def believed_bodies(self) -> Mapping[str, Body]:
        """Those of the latest frame. A recording has only the latest that was logged."""
        if frame := self.beliefs["_frame", PLAY]:
            return {name: Body(*values) for name, *values in frame}
        return {
            name: Body(complex(*self.beliefs["loc", name]), complex(vx, vy), heading)
            for name, (vx, vy, heading) in self.beliefs.all("motion").items()
        }

    @property
    def frame(self) -> int:
        return math.floor(self.now * FRAME_RATE + 1e-6)

    def await_frame(self) -> None:
        self.after((self.frame + 1) / FRAME_RATE - self.now, self.tick)

    def tick(self) -> None:
        if self.verdict() is None:
            self.play_frame()
            self.publish(self.frame % _LOGGED_FRAMES == 0 or self.verdict() is not None)
            self.await_frame()

    def play_frame(self) -> None:
        """Move the players and the ball, and judge what has come of it."""
        raise NotImplementedError

    def publish(self, logged: bool) -> None:
        bodies = self.pitch.bodies
        self.beliefs["_frame", PLAY] = tuple((name, *body) for name, body in bodies.items())
        if logged:
            for name, body in bodies.items():
                self.know("loc", name, pair(body.at))
                heading = round(wrapped(body.heading), 3)
                self.beliefs["motion", name] = (*pair(body.velocity), heading)

    def whistle(self, verdict: str) -> None:
        self.know("verdict", PLAY, xfrm.Symbol(verdict))

    def player(self, table: str, *allowed: str) -> str:
        """The robot that is acting, which must be one of these in a scenario with this table."""
        self.require(table)
        robot = self.me()
        if robot is None or robot not in allowed:
            raise ValueError(
                f'only {" or ".join(allowed)} can do this; write (as-robot "{allowed[0]}" …)'
            )
        return robot

    def require(self, table: str) -> None:
        if getattr(self.setup.given, table) is None:
            raise ValueError(f"this needs a scenario with the table [{table}]")

    @xfrm.sensor
    def verdict(self) -> str | None:
        """How the play has ended, or None while it goes on."""
        verdict = self.beliefs["verdict", PLAY]
        return None if verdict is None else str(verdict)
