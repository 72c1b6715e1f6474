"""Finding a least set of things that still has an effect."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")


def minimal(items: Sequence[T], suffices: Callable[[list[T]], bool]) -> list[T]:
    """Some of the items that suffice, of which no single one can be left out. All together must.

    This is delta debugging: it drops large stretches first, the latest first, so a few items among
    many take few tests.
    """
    kept = list(items)
    if not kept or suffices([]):
        return []
    size = len(kept)
    while True:
        size, before = (size + 1) // 2, len(kept)
        for start in reversed(range(0, len(kept), size)):
            rest = kept[:start] + kept[start + size :]
            if rest and suffices(rest):
                kept = rest
        if size == 1 and len(kept) == before:
            return kept
