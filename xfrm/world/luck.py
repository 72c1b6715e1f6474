"""Keyed randomness."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Question(NamedTuple):
    """A draw: of one of `options`, or else true with `probability`, or else of a number."""

    purpose: tuple[object, ...]
    options: int = 0
    probability: float = 0.0


class Luck:
    """Random draws that depend on a stream's name and on their purpose, not on their order.

    The third grasp of one ball meets the same luck under any plan, in any process. A purpose is
    a few strings and numbers; asking again with the same purpose gives that purpose's next draw.
    """

    def __init__(self, *stream: object) -> None:
        self.stream = stream
        self.trail: list[tuple[Question, float]] = []  # each draw so far, and how it fell
        self._prefix = repr(stream)
        self._counts: dict[tuple[object, ...], int] = {}

    def uniform(self, *purpose: object) -> float:
        """A number from 0 up to 1."""
        return self.answer(Question(purpose))

    def chance(self, probability: float, *purpose: object) -> bool:
        if not 0 < probability < 1:
            return probability >= 1
        return bool(self.answer(Question(purpose, 0, probability)))

    def choice(self, options: Sequence[T], *purpose: object) -> T:
        return options[int(self.answer(Question(purpose, len(options))))]

    def answer(self, question: Question) -> float:
        purpose, options, probability = question
        count = self._counts[purpose] = self._counts.get(purpose, 0) + 1
        digest = blake2b(f"{self._prefix}{purpose}{count}".encode(), digest_size=6).digest()
        number = int.from_bytes(digest) / 2**48
        answer = (
            int(number * options) if options else number < probability if probability else number
        )
        self.trail.append((question, answer))
        return answer
