"""The one kind of error that users are meant to see."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches
from functools import partial
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Origin:
    """A place in a source file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file

    @property
    def brief(self) -> str:
        """The place without its folders."""
        return str(Origin(Path(self.file).name, self.line))


class InputError(Exception):
    """Bad input, or a bug in a user's plan or rule: where, what, and what to try."""

    def __init__(
        self,
        message: str,
        origin: Origin | None = None,
        hint: str = "",
        context: Iterable[str] = (),
    ) -> None:
        self.message = message
        self.origin = origin
        self.hint = hint
        self.context = tuple(context)
        super().__init__(message, origin, hint, self.context)

    def __str__(self) -> str:
        place = f"{self.origin}: " if self.origin else ""
        hint = f"; {self.hint}" if self.hint else ""
        return "\n  ".join([f"{place}{self.message}{hint}", *self.context])


def suggest(name: str, known: Iterable[str], otherwise: str | None = None) -> str:
    """A hint that gives the known name nearest to `name`, or else lists them all."""
    names = list(dict.fromkeys(known))
    close = set(get_close_matches(name, names, n=8, cutoff=0.7))
    if close:
        nearest = max((each for each in names if each in close), key=partial(_likeness, name))
        return f'did you mean "{nearest}"?'
    if otherwise is not None:
        return otherwise
    return f"choose from {', '.join(sorted(names))}" if names else "none is known here"


def _likeness(typed: str, name: str) -> float:
    """Having the same letters counts too, since swapping two is the commonest slip."""
    matcher = SequenceMatcher(None, typed, name)
    return matcher.ratio() + matcher.quick_ratio()
