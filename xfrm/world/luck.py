"""Keyed randomness."""

from __future__ import annotations

import math
from collections.abc import Sequence
from hashlib import blake2b
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from xfrm.world.distributions import Distribution, Exponential, LogNormal, Normal, Uniform
from xfrm.world.purposes import Purpose, stable
from xfrm.world.tables import Rate

if TYPE_CHECKING:
    from numpy.random import Generator

T = TypeVar("T")

_STEPS = 2**48  # a number is drawn as one of so many, from 0 up to 1
HIGHEST = 1 - 1 / _STEPS

DrawKey = tuple[Purpose, int]  # a purpose, and which of its draws this is, from 1


class DrawRequest(NamedTuple):
    """A draw: of one of `options`, or else true with `probability`, or else of a number."""

    purpose: Purpose
    options: int = 0
    probability: float = 0.0

    @property
    def is_continuous(self) -> bool:
        """Whether it asks for a number, so that its answers cannot be listed."""
        return not self.options and not self.probability


class Luck:
    """Random draws that depend on a stream's name and on their purpose, not on their order.

    The third grasp of one ball meets the same luck under any plan, in any process. A purpose is
    a few strings and numbers; asking again with the same purpose gives that purpose's next draw.
    """

    def __init__(self, *stream: object) -> None:
        self.stream = stream
        self.trail: list[tuple[DrawRequest, float]] = []  # each draw so far, and how it fell
        self._prefix = repr(stable(stream))
        self._counts: dict[Purpose, int] = {}

    def chance(self, probability: float | Rate | None, *purpose: object) -> bool:
        """True with this probability, or at this rate. None, a rate left out, never strikes."""
        if probability is None:
            return False
        if type(probability) is not float:
            probability = _as_number(probability)
        if 0 < probability < 1:
            return bool(self.answer(DrawRequest(stable(purpose), 0, probability)))
        if math.isnan(probability):
            raise ValueError("a chance cannot be nan; give a number from 0 to 1")
        return probability >= 1

    def choice(self, options: Sequence[T], *purpose: object) -> T:
        """One of the options, each as likely as any other."""
        return options[int(self.answer(DrawRequest(stable(purpose), len(options))))]

    def uniform(self, *purpose: object, low: float = 0, high: float = 1) -> float:
        """A number from `low` up to `high`."""
        if (low, high) != (0, 1):
            Uniform(low, high)  # which refuses bad bounds
        return low + (high - low) * self.answer(DrawRequest(stable(purpose)))

    def normal(self, mean: float, sd: float, *purpose: object) -> float:
        """A normal number with this mean and standard deviation."""
        return self.draw(Normal(mean, sd), *purpose)

    def lognormal(self, mu: float, sigma: float, *purpose: object) -> float:
        """A number whose logarithm is normal, with mean `mu` and standard deviation `sigma`."""
        return self.draw(LogNormal(mu, sigma), *purpose)

    def exponential(self, mean: float, *purpose: object) -> float:
        """An exponential number with this mean, which is one over its rate."""
        return self.draw(Exponential(mean), *purpose)

    def draw(self, distribution: Distribution, *purpose: object, above: float = -math.inf) -> float:
        """A number from the distribution, given that it exceeds `above`; `above` if none does."""
        # Half a step keeps the share off 0 and 1, where a quantile is infinite.
        share = 1 - self.uniform(*purpose) - 0.5 / _STEPS
        tail = share * distribution.sf(above)
        return float(max(distribution.isf(tail), above)) if tail else above

    def generator(self, *purpose: object) -> Generator:
        """A numpy generator that is seeded by this purpose's next draw."""
        from numpy.random import default_rng

        return default_rng(int(self.uniform(*purpose) * _STEPS))

    def answer(self, question: DrawRequest) -> float:
        """Make a draw and add it to the trail. Every other method comes down to this one."""
        purpose, options, probability = question
        count = self._counts[purpose] = self._counts.get(purpose, 0) + 1
        number = self.number((purpose, count), question)
        answer = (
            int(number * options) if options else number < probability if probability else number
        )
        self.trail.append((question, answer))
        return answer

    def number(self, key: DrawKey, question: DrawRequest) -> float:
        """The number behind a draw, from 0 up to `HIGHEST`."""
        digest = blake2b(f"{self._prefix}{key[0]}{key[1]}".encode(), digest_size=6).digest()
        return int.from_bytes(digest) / _STEPS


def _as_number(probability: object) -> float:
    if isinstance(probability, Rate):
        return probability.probability
    if isinstance(probability, str) or not hasattr(probability, "__float__"):
        raise TypeError(
            f"a chance cannot be {probability!r}; give a number from 0 to 1, an xfrm.Rate or None, "
            "and then the purpose"
        )
    return float(probability)
