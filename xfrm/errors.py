"""The one kind of error that users are meant to see."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches
from functools import partial
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Origin:
    """A place in a source file. Lines count from 1; 0 means unknown."""

    file: str
    line: int = 0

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

    @property
    def each(self) -> tuple["InputError", ...]:
        """The single problems that this error reports."""
        return (self,)

    def __str__(self) -> str:
        place = f"{self.origin}: " if self.origin else ""
        hint = f"; {self.hint}" if self.hint else ""
        return "\n  ".join([f"{place}{self.message}{hint}", *self.context])


class _Several(InputError):
    def __init__(self, *errors: InputError) -> None:
        super().__init__(errors[0].message, errors[0].origin, errors[0].hint, errors[0].context)
        self.args = errors

    @property
    def each(self) -> tuple[InputError, ...]:
        return self.args

    def __str__(self) -> str:
        return "\n".join(map(str, self.each))


class Problems:
    """Gathers errors, so that a user hears of all of them at once."""

    def __init__(self) -> None:
        self._found: dict[str, InputError] = {}

    def __len__(self) -> int:
        return len(self._found)

    def __iter__(self) -> Iterator[InputError]:
        places = {error: error.origin or Origin("") for error in self._found.values()}
        return iter(sorted(places, key=lambda error: (places[error].file, places[error].line)))

    def add(self, error: InputError) -> None:
        """Keep each problem that the error reports, unless one that reads the same is kept."""
        for single in error.each:
            self._found.setdefault(str(single), single)

    @contextmanager
    def gathered(self) -> Iterator[None]:
        """An `InputError` raised in the block ends the block and is kept, instead of spreading."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        """Raise one `InputError` for all that was kept, in order of file and line, if any was."""
        if errors := list(self):
            raise errors[0] if len(errors) == 1 else _Several(*errors)


def suggest(name: str, known: Iterable[str], otherwise: str | None = None) -> str:
    """A hint that gives the known name nearest to `name`, or else lists them all."""
    names = list(dict.fromkeys(known))
    if f"?{name}" in names:
        return f'did you mean "?{name}"?'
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


def each_once(warn: Callable[[InputError], None]) -> Callable[[InputError], None]:
    """A function that passes a warning on, unless one with the same first line has come before."""
    given: set[str] = set()

    def once(warning: InputError) -> None:
        if (line := str(warning).partition("\n")[0]) not in given:
            given.add(line)
            warn(warning)

    return once
