"""Luck in which chosen draws fall as an experiment wants them to.

Each draw comes down to a number from 0 up to 1, which its key selects. To rig a draw is to give
that number, so the rigging means the same under any plan and at any rate.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xfrm.world.luck import HIGHEST, DrawKey, DrawRequest, Luck

# The number for a draw, given the one that the stream has for it.
Rigging = Callable[[DrawKey, DrawRequest, float], float]


class Drawn(NamedTuple):
    """A draw that was made, and how it fell."""

    key: DrawKey
    request: DrawRequest
    answer: float

    @property
    def number(self) -> float:
        """A number that makes it fall this way again."""
        return number_for(self.request, self.answer)

    @property
    def probability(self) -> float:
        """Of this answer; for a continuous draw, of one as far to its side of the median."""
        if self.request.is_continuous:
            return min(self.answer, 1 - self.answer)
        if self.request.options:
            return 1 / self.request.options
        return self.request.probability if self.answer else 1 - self.request.probability


@dataclass(frozen=True, slots=True)
class Fortune:
    """How every draw of a future falls: as `forced`, or else by `rigging`, or else by `stream`."""

    stream: tuple[object, ...] = ()
    forced: Mapping[DrawKey, float] = field(default_factory=dict)
    rigging: Rigging | None = None

    def luck(self) -> Luck:
        """A luck that has made no draw yet."""
        return Rigged(self) if self.forced or self.rigging else Luck(*self.stream)

    def forcing(self, numbers: Mapping[DrawKey, float]) -> Fortune:
        """The same, with these draws forced too."""
        return replace(self, forced={**self.forced, **numbers})


class Rigged(Luck):
    """The luck of a `Fortune`. `on_draw` is told of each draw before it falls."""

    on_draw: Callable[[DrawKey, DrawRequest], None] | None = None
    patience = math.inf  # draws left to rig. The stream decides the rest, which ends a loop on them

    def __init__(self, fortune: Fortune) -> None:
        super().__init__(*fortune.stream)
        self._forced, self._rigging = fortune.forced, fortune.rigging

    def number(self, key: DrawKey, question: DrawRequest) -> float:
        if self.on_draw is not None:
            self.on_draw(key, question)
        if key in self._forced:
            return self._forced[key]
        own = super().number(key, question)
        self.patience -= 1
        return (
            own if self._rigging is None or self.patience < 0 else self._rigging(key, question, own)
        )


def draws_of(luck: Luck) -> list[Drawn]:
    """The draws that a luck has made, in order."""
    counts: dict[object, int] = {}
    draws = []
    for request, answer in luck.trail:
        count = counts[request.purpose] = counts.get(request.purpose, 0) + 1
        draws.append(Drawn((request.purpose, count), request, answer))
    return draws


def answers_to(request: DrawRequest) -> list[tuple[int, float]]:
    """Each answer to a chance or a choice with its probability, the likeliest first."""
    if request.options:
        return [(option, 1 / request.options) for option in range(request.options)]
    both = [(0, 1 - request.probability), (1, request.probability)]
    return both[::-1] if request.probability > 0.5 else both


def number_for(request: DrawRequest, answer: float) -> float:
    """The middle of the numbers that give this answer."""
    if request.options:
        return (answer + 0.5) / request.options
    if request.probability:
        return request.probability / 2 if answer else min((1 + request.probability) / 2, HIGHEST)
    return answer


def likeliest(key: DrawKey, request: DrawRequest, own: float) -> float:
    """A `Rigging`: the likelier side of a chance, the first option, or the median."""
    if request.options:
        return 0.0
    if request.probability:
        return 0.0 if request.probability > 0.5 else HIGHEST
    return 0.5


LIKELIEST = Fortune(("likeliest",), rigging=likeliest)
