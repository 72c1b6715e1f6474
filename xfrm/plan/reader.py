"""Hy's reader, made to take linear time and to understand pasted text."""

from collections.abc import Iterator
from io import StringIO
from itertools import accumulate

from hy.models import FString, Object, Sequence
from hy.reader import HyReader
from hy.reader.exceptions import LexException

from xfrm.errors import InputError, Origin
from xfrm.spaces import INVISIBLE, SPACES, refuse_hidden

_BLANKS = frozenset(SPACES + INVISIBLE)


class Reader(HyReader):  # type: ignore[misc]
    """Reads one text, which starts at `origin`. Its models have the lines of that file.

    Each f-string gets the attribute `spelling`, which is the text that it was read from.
    """

    def __init__(self, source: str, origin: Origin) -> None:
        super().__init__()
        self.ends_ident.update(SPACES)
        self.reader_table["#"] = Reader._read_tagged
        self._text, self._file, self._lines_before = source, origin.file, max(origin.line - 1, 0)
        self._line_starts = [0, *accumulate(len(row) + 1 for row in source.split("\n"))]
        self._refusal: InputError | None = None

    def models(self) -> Iterator[Object]:
        """The top-level models. The line of a `LexException` counts from the start of the text."""
        try:
            yield from self.parse(StringIO(self._text), self._file, skip_shebang=True)
        except LexException as error:  # Hy wraps whatever is raised while it reads
            raise self._refusal or error from None

    def span(self, model: Object) -> slice:
        """The part of the text that a model was read from."""
        first, last = (n - self._lines_before - 1 for n in (model.start_line, model.end_line))
        start = self._line_starts[first] + model.start_column - 1
        return slice(start, self._line_starts[last] + model.end_column)

    def fill_pos(self, model: Object, start: tuple[int, int]) -> Object:
        """Place a model and its parts. Hy's own method copies each part again at every level."""
        unplaced = [model]
        while unplaced:
            part = unplaced.pop()
            part.start_line, part.start_column = start[0] + self._lines_before, start[1]
            part.end_line, part.end_column = self.pos[0] + self._lines_before, self.pos[1]
            if isinstance(part, Sequence):
                unplaced += [item for item in part if not hasattr(item, "_start_line")]
        if isinstance(model, FString):
            model.spelling = self._text[self.span(model)]
        return model

    def slurp_space(self) -> str:
        spaces = [super().slurp_space()]
        while self.peekc() in _BLANKS:
            spaces += self.getc(), super().slurp_space()
        return "".join(spaces)

    def read_ident(self, just_peeking: bool = False) -> str:
        name: str = super().read_ident(just_peeking)
        if name.isascii():
            return name
        if self.peekc() != '"':  # before a string, the name is a prefix such as f
            name = name.rstrip(INVISIBLE)
        try:
            refuse_hidden(name, Origin(self._file, self.pos[0] + self._lines_before))
        except InputError as error:
            self._refusal = error
            raise
        return name

    def _read_tagged(self, key: str) -> Object:
        """Hy's own method copies all that is inside a `#(…)` or a `#{…}`, at every level."""
        if self.peekc() in ("(", "{"):
            bracket = self.getc()
            return self.reader_macros[bracket](self, bracket)
        if (tag := self.read_ident(just_peeking=True)) in self.reader_macros:
            return self.reader_macros[self.read_ident()](self, tag)
        return self.tag_dispatch(key)
