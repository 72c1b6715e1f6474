"""Why a task failed."""

from __future__ import annotations

import copy
import copyreg
from enum import Enum
from numbers import Integral
from typing import Any

from xfrm.plan.values import Statement


class Failure(Exception):
    """Why a task failed. An action of a world raises one to fail.

    The kind is a name, in which a hyphen and an underscore are the same letter. A whole number
    stands for its digits. A member of an enum stands for its value if that is a string, and
    otherwise for its name in small letters. Any other kind raises `TypeError`.
    """

    def __init__(self, kind: str | int | Enum, /, **details: Any) -> None:
        self.kind = _name_of(kind)
        self.details = details
        super().__init__(self.kind)

    def with_kind(self, kind: str) -> Failure:
        """The same failure under another spelling of its kind. The two share their details."""
        twin = copy.copy(self)
        twin.kind = kind
        return twin

    def __reduce__(self) -> tuple[object, ...]:
        """Copies skip `__init__`, to which a world's subclass may have given other parameters."""
        return copyreg.__newobj__, (type(self), *self.args), vars(self)  # type: ignore[attr-defined]

    def __repr__(self) -> str:
        return repr(Statement(self.kind, **self.details))


class Kind(str):
    """A failure's kind as a handler reads it, which is equal to either of its spellings."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, str) and hyphenated(self) == hyphenated(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(hyphenated(self))


def hyphenated(kind: str) -> str:
    """The spelling in which kinds are compared: `no_path` gives `no-path`."""
    return str(kind).replace("_", "-")


def _name_of(kind: object) -> str:
    if isinstance(kind, Enum):
        kind = kind.value if isinstance(kind.value, str) else hyphenated(kind.name).lower()
    if isinstance(kind, Integral) and not isinstance(kind, bool):
        return str(int(kind))
    if isinstance(kind, str) and kind.strip():
        return str(kind)
    raise TypeError(
        f"a failure's kind must be a name, not {kind!r}; "
        'write Failure("no-path"), with any details as keywords'
    )
