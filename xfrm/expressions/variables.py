"""The variables of a plan."""

from typing import Any, TypeAlias


class Variable:
    """A plan variable, with each value it has had since its first and the instant it got it."""

    __slots__ = ("changes", "first", "value")

    def __init__(self, value: Any) -> None:
        self.value = self.first = value
        self.changes: list[tuple[int, Any]] | None = None


Environment: TypeAlias = dict[str, Variable]  # by their mangled names
