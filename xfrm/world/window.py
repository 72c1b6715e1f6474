"""A list that has forgotten most of its early items."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Generic, TypeVar, cast

T = TypeVar("T")


class Window(Generic[T]):
    """A list that keeps only the items from `start` on, and those at the `kept` indices.

    Items keep their indices, and a forgotten one raises `KeyError`. It takes a list's place only in
    runs long enough to need it.
    """

    def __init__(self, items: Sequence[T], start: int, kept: Iterable[int]) -> None:
        self._early = {index: items[index] for index in sorted(kept) if index < start}
        self.start, self._recent = start, list(items[start:])

    def append(self, item: T) -> None:
        """Add an item at the next index."""
        self._recent.append(item)

    def __len__(self) -> int:
        return self.start + len(self._recent)

    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            stop = None if index.stop is None else index.stop - self.start
            return self._recent[index.start - self.start : stop]
        return self._recent[index - self.start] if index >= self.start else self._early[index]

    def __iter__(self) -> Iterator[T]:
        yield from self._early.values()
        yield from self._recent

    def items(self) -> list[tuple[int, T]]:
        """Each item that is still kept, with its index, in order."""
        return [*self._early.items(), *enumerate(self._recent, self.start)]


def windowed(items: list[T], start: int, kept: Iterable[int]) -> list[T]:
    """The items from `start` on, and those at the `kept` indices."""
    return cast("list[T]", Window(items, start, kept))


def whole_from(items: list[T]) -> int:
    """The index from which no item has been forgotten."""
    return items.start if isinstance(items, Window) else 0


def numbered(items: list[T]) -> list[tuple[int, T]]:
    """Each item with its index, leaving out those that a `Window` has forgotten."""
    return items.items() if isinstance(items, Window) else list(enumerate(items))
