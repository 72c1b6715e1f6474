"""Keyed randomness."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import TypeVar

T = TypeVar("T")


class Luck:
    """Random draws that depend on a stream's name and on their purpose, not on their order.

    The third grasp of one ball meets the same luck under any plan, in any process. A purpose is
    a few strings and numbers; asking again with the same purpose gives that purpose's next draw.
    """

    def __init__(self, *stream: object) -> None:
        self._stream = repr(stream)
        self._counts: dict[tuple[object, ...], int] = {}

    @property
    def used(self) -> bool:
        return bool(self._counts)

    def uniform(self, *purpose: object) -> float:
        """A number from 0 up to 1."""
        count = self._counts[purpose] = self._counts.get(purpose, 0) + 1
        digest = blake2b(f"{self._stream}{purpose}{count}".encode(), digest_size=6).digest()
        return int.from_bytes(digest) / 2**48

    def chance(self, probability: float, *purpose: object) -> bool:
        if not 0 < probability < 1:
            return probability >= 1
        return self.uniform(*purpose) < probability

    def choice(self, options: Sequence[T], *purpose: object) -> T:
        return options[int(self.uniform(*purpose) * len(options))]
