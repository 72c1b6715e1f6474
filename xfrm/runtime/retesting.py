"""Evaluating a waiting test without a trace: again in the present, or ahead of the clock."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from xfrm.plan.values import Statement
from xfrm.world.luck import DrawRequest, Luck
from xfrm.world.timeline import Timeline

Draw = tuple[DrawRequest, float]

_NANOSECONDS = 10**9  # the timeline's resolution
_FURTHEST = 1e9  # seconds, in a run without a horizon


class NewDrawError(Exception):
    """A test that was only being tried has asked for a draw that it had not made before."""


@contextmanager
def replaying(luck: Luck, earlier: Sequence[Draw], may_draw: bool) -> Iterator[list[Draw]]:
    """In here, the earlier draws fall as they did, and use up no luck. It gives the draws made."""
    left, made, draw = list(earlier), list[Draw](), luck.answer

    def answer(question: DrawRequest) -> float:
        old = next((each for each in left if each[0] == question), None)
        if old is not None:
            left.remove(old)
        elif not may_draw:
            raise NewDrawError
        made.append(old or (question, draw(question)))
        return made[-1][1]

    vars(luck)["answer"] = answer
    try:
        yield made
    finally:
        del vars(luck)["answer"]


@contextmanager
def holding_events(timeline: Timeline) -> Iterator[list[tuple[Statement, int | None]]]:
    """In here, events go into the list that it gives, and not onto the timeline."""
    held: list[tuple[Statement, int | None]] = []
    vars(timeline)["log"] = lambda what, task=None: held.append((what, task))
    try:
        yield held
    finally:
        del vars(timeline)["log"]


def first_time(is_so: Callable[[float], bool], after: float, until: float) -> float | None:
    """The first time at which something is so, to the nanosecond, if it is so at a sample.

    The samples are the whole seconds. From 100 seconds ahead, they are 1% of the way apart.
    """
    before, until = after, min(until, after + _FURTHEST)
    while before < until:
        sample = min(float(math.floor(before + max(1, (before - after) / 100))), until)
        if is_so(sample):
            low, high = round(before * _NANOSECONDS), round(sample * _NANOSECONDS)
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (low, middle) if is_so(middle / _NANOSECONDS) else (middle, high)
            return high / _NANOSECONDS
        before = sample
    return None
