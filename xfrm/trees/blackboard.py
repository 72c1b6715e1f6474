"""A tree's blackboards: one for the main tree, and one for each call of a subtree."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

UNKNOWN = "?"  # the value of a key that is only handed on, such as a pose

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
TRUTHS = {"true": 1, "True": 1, "TRUE": 1, "1": 1, "false": 0, "False": 0, "FALSE": 0, "0": 0}


class TreeError(Exception):
    """What the library would throw out of a tick. It ends the whole tree, as a failure."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key  # the one that was read before it was written, if that is the error

    @classmethod
    def unset(cls, key: str) -> TreeError:
        """The error for a key that has no value."""
        return cls(f"the key {key} has no value", key)


@dataclass(slots=True, eq=False)
class BoardEntry:
    """A key's value. One that a script has made `is_typed`, and keeps its first type."""

    value: Any
    is_typed: bool = True
    seen_by: frozenset[int] = frozenset()  # the nodes that have looked since it was last written


@dataclass(slots=True, eq=False)
class Blackboard:
    """`aliases` gives the caller's key for some of a subtree's. It may `share` the others."""

    caller: Blackboard | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    shares: str = ""  # "all" of its keys, or the "public" ones, whose names start with no `_`
    entries: dict[str, BoardEntry] = field(default_factory=dict)
    guesses: dict[str, Any] = field(default_factory=dict)  # for outputs whose values no model gives

    def place(self, key: str) -> tuple[Blackboard, str]:
        """The blackboard that a key lives on, and its name there."""
        board = self
        while (caller := board.caller) is not None and key not in board.entries:
            if key in board.aliases:
                key = board.aliases[key]
            elif not board._is_shared(key):
                break
            board = caller
        return board, key.removeprefix("@")

    def _is_shared(self, key: str) -> bool:
        return (
            key[:1] == "@" or self.shares == "all" or (self.shares == "public" and key[:1] != "_")
        )

    def entry(self, key: str) -> BoardEntry | None:
        """None if the key has no value."""
        board, name = self.place(key)
        return board.entries.get(name)

    def read(self, key: str) -> Any:
        """Raises `TreeError` if the key has no value."""
        if (entry := self.entry(key)) is None:
            raise TreeError.unset(key)
        return entry.value

    def write(self, key: str, value: Any, is_typed: bool = True) -> None:
        """Make the entry, or else convert the value to its type. That may raise `TreeError`."""
        board, name = self.place(key)
        entry = board.entries.get(name) or board.entries.setdefault(
            name, BoardEntry(value, is_typed)
        )
        if entry.is_typed and is_typed and type(value) is not type(entry.value):
            value = _converted(value, type(entry.value), key)
        entry.value, entry.seen_by = value, frozenset()

    def guess(self, key: str) -> Any:
        """A value that fits the way in which the key is read."""
        board, name = self.place(key)
        return board.guesses.get(name, UNKNOWN)

    def unset(self, key: str) -> None:
        """Remove a key of this very blackboard."""
        self.entries.pop(key, None)


def number_in(text: str) -> int | float | None:
    """The number that a text spells, if it spells one."""
    if not _NUMBER.fullmatch(text := text.strip()) or len(text) > 300:
        return None
    return int(text) if text.lstrip("+-").isdigit() else float(text)


def as_number(value: Any) -> int | float:
    """A number, or a text that spells one or a truth value. Anything else raises `TreeError`."""
    number = TRUTHS.get(value, number_in(value)) if isinstance(value, str) else value
    if not isinstance(number, int | float):
        raise TreeError(f"{value!r} is no number")
    return number


def _converted(value: Any, kind: type, key: str) -> Any:
    if kind is str:
        raise TreeError(f"{key} holds a text, and cannot take {value!r}")
    if kind not in (int, float):
        return value
    number = as_number(value)
    if kind is int and not float(number).is_integer():
        raise TreeError(f"{key} holds a whole number, and cannot take {value!r}")
    return kind(number)
