"""When a pass has succeeded or failed."""

from collections.abc import Mapping

from .motion import Body, is_on_pitch
from .settings import BALL, INTERCEPTOR, MARKER, RECEIVER, TOUCH_FRAMES, TOUCHING

RECEIVED = "received"

_JUDGED = (MARKER, INTERCEPTOR, RECEIVER)  # a tie goes to the opponents

Touches = tuple[int, ...]  # for how many frames in a row each of those has touched the ball
UNTOUCHED: Touches = (0, 0, 0)


def touches(bodies: Mapping[str, Body], before: Touches) -> Touches:
    ball = bodies[BALL].at
    return tuple(
        count + 1 if abs(bodies[name].at - ball) <= TOUCHING else 0
        for name, count in zip(_JUDGED, before, strict=True)
    )


def verdict(ball: complex, counts: Touches, kicked: bool, time_is_up: bool) -> str | None:
    """`kicked` says whether the passer's last touch was a kick."""
    if not is_on_pitch(ball):
        return "out-of-bounds"
    for name, count in zip(_JUDGED, counts, strict=True):
        if count >= TOUCH_FRAMES:
            return RECEIVED if name == RECEIVER else "intercepted" if kicked else "stolen"
    return "out-of-time" if time_is_up else None
