"""Where constructs keep what outlasts one task, so that the kernel need not know of it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

T = TypeVar("T")


class States(dict[Callable[..., object], object]):
    """One object of each class. `states[Valves]` makes a `Valves()` the first time."""

    if TYPE_CHECKING:

        def __getitem__(self, kind: Callable[[], T]) -> T: ...

    def __missing__(self, kind: Callable[[], object]) -> object:
        state = self[kind] = kind()
        return state
