"""Remembering futures by how their draws fell.

A plan's future depends on nothing but the answers to its draws. Four balls that each vanish or
stay have sixteen futures, and no sample, however large, needs to simulate more.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, TypeVar

from xfrm.world.luck import DrawRequest, Luck

T = TypeVar("T")

MAX_FORKS = 10_000


@dataclass(slots=True)
class _Fork(Generic[T]):
    question: DrawRequest | None = None
    branches: dict[float, _Fork[T]] = field(default_factory=dict)
    result: T | None = None


class DrawTree(Generic[T]):
    """The results of past runs, each at the end of the path that its draws took."""

    def __init__(self) -> None:
        self._root: _Fork[T] = _Fork()
        self._forks = 0

    def find(self, luck: Luck) -> T | None:
        """The result that this luck would lead to, if it is known. This uses the luck up."""
        fork: _Fork[T] | None = self._root
        while fork is not None and fork.question is not None:
            fork = fork.branches.get(luck.answer(fork.question))
        return None if fork is None else fork.result

    def add(self, luck: Luck, result: T) -> None:
        """Remember where a used luck led, while there is room."""
        if self._forks + len(luck.trail) > MAX_FORKS:
            return
        fork = self._root
        for question, answer in luck.trail:
            fork.question = question
            if answer not in fork.branches:
                fork.branches[answer] = _Fork()
                self._forks += 1
            fork = fork.branches[answer]
        fork.result = result
