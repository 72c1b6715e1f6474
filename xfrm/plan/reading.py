"""From Hy text to terms, and between terms and Hy's own models."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import hy
from hy import models
from hy.reader.exceptions import LexException, PrematureEndOfInput

from xfrm.errors import InputError, Origin
from xfrm.plan.reader import Reader
from xfrm.plan.sharing import sharing_models
from xfrm.plan.terms import Form, Keyword, Symbol, Term, Verbatim, text

MAX_DEPTH = 200

_MODELS = {
    "(": models.Expression,
    "[": models.List,
    "{": models.Dict,
    "#{": models.Set,
    "#(": models.Tuple,
}
_BRACKETS = {model: bracket for bracket, model in _MODELS.items()}


@contextmanager
def deep_stack() -> Iterator[None]:
    """Room to work on terms as deep as the limit, which would cost Hy many frames and copies."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 30 * MAX_DEPTH))
    try:
        with sharing_models():
            yield
    finally:
        sys.setrecursionlimit(limit)


def read(source: str, file: str = "<text>", line: int = 1) -> list[Term]:
    """The terms in `source`, which starts on the given line of the given file."""
    return [term for term, _ in read_spans(source, file, line)]


def read_spans(source: str, file: str, line: int = 1) -> list[tuple[Term, slice]]:
    """As `read`, with the part of `source` that each term was read from."""
    reader = Reader(source, Origin(file, line))
    found = []
    try:
        with deep_stack():
            for model in reader.models():
                found.append((from_model(model, Origin(file, line)), reader.span(model)))
    except PrematureEndOfInput:
        after = found[-1][1].stop if found else 0
        raise InputError(
            "this form is never closed",
            Origin(file, line + _next_code_line(source, after)),
            "look for a missing bracket or quotation mark",
        ) from None
    except (LexException, RecursionError) as error:
        origin = Origin(file, line + (getattr(error, "lineno", None) or 1) - 1)
        if "recursion" in str(getattr(error, "msg", error)):
            raise _too_deep(origin) from None
        raise InputError(
            f"not valid Hy: {getattr(error, 'msg', error)}", origin, "check the brackets and quotes"
        ) from None
    return found


def _next_code_line(source: str, after: int) -> int:
    """How many lines precede the first code from position `after` on."""
    lines = source[after:].split("\n")
    blank = next((n for n, row in enumerate(lines) if row.split(";")[0].strip()), 0)
    return source.count("\n", 0, after) + blank


def _too_deep(origin: Origin) -> InputError:
    return InputError(
        f"nested deeper than the limit of {MAX_DEPTH}", origin, "move a part to its own defplan"
    )


def from_model(
    model: Any, origin: Origin, known: dict[int, Form] | None = None, depth: int = 0
) -> Term:
    """A Hy model as a term.

    With `known`, the model is a macro's output: the forms that were handed to the macro come
    back as themselves, and those that it made up are placed at `origin`.
    """
    if known is not None and id(model) in known:
        return known[id(model)]
    if bracket := _BRACKETS.get(type(model)):
        if known is None and hasattr(model, "_start_line"):
            origin = Origin(origin.file, model.start_line)
        if depth >= MAX_DEPTH:
            raise _too_deep(origin)
        return Form([from_model(item, origin, known, depth + 1) for item in model], bracket, origin)

    for plain in (list, tuple):
        if type(model) is plain:  # a macro may return plain Python around its models
            items = [from_model(item, origin, known, depth + 1) for item in model]
            return Form(items, "[" if plain is list else "#(", origin)
    return _atom(model if isinstance(model, models.Object) else hy.as_model(model), origin, depth)


def _atom(model: models.Object, origin: Origin, depth: int) -> Term:
    match model:
        case models.Symbol():
            return Symbol(model)
        case models.Keyword():
            return Keyword(model.name)
        case models.String():
            return str(model)
        case models.Integer():
            return int(model)
        case models.Float():
            return float(model)
        case models.FString():
            return Verbatim(_format_string(model, origin, depth))
    if type(model) in _BRACKETS:
        return from_model(model, origin)
    return Verbatim(hy.repr(model).removeprefix("'"))


def _format_string(model: models.FString, origin: Origin, depth: int) -> str:
    """One line that reads as this f-string: its author's, if that will do.

    `hy.repr` loses parts of a field's format, and some escapes.
    """
    if depth >= MAX_DEPTH:
        raise _too_deep(origin)
    prefix = "t" if getattr(model, "is_tstring", False) else "f"
    written = f'{prefix}"{_format_parts(model, "}}", origin, depth + 1)}"'
    spelling: str = getattr(model, "spelling", written)
    return spelling if spelling.isprintable() else written


def _format_parts(
    parts: Iterable[models.Object], closing_brace: str, origin: Origin, depth: int
) -> str:
    """The literal text and the fields of an f-string, or of the format of one of its fields."""
    written = []
    for part in parts:
        if isinstance(part, str):
            literal = text(str(part))[1:-1].replace("{", "{{").replace("}", closing_brace)
            # Hy takes \N{ for the start of a character's name, even if the backslash is escaped.
            written.append(literal.replace(r"\\N", r"\\\x4e"))
            continue
        value, *specification = part
        field = text(from_model(value, origin, depth=depth))
        field = " " * field.startswith("{") + field
        if part.conversion:
            field += f" !{part.conversion}"
        if specification:
            field += " :" + _format_parts(specification, r"\x7d", origin, depth)
        written.append(f"{{{field}}}")
    return "".join(written)


def to_model(
    term: Term,
    origin: Origin,
    known: list[tuple[models.Object, Form]] | None = None,
    ready: dict[Form, models.Object] | None = None,
) -> models.Object:
    """A term as a Hy model with source positions.

    `known` collects each form with its model, and `ready` has models that need not be made again.
    """
    match term:
        case Form() if ready and term in ready:
            return ready[term]
        case Form():
            origin = term.origin or origin
            model = _MODELS[term.bracket](to_model(i, origin, known, ready) for i in term.items)
            if known is not None:
                known.append((model, term))
        case Symbol():
            model = models.Symbol(term, from_parser=True)
        case Keyword():
            model = models.Keyword(str(term), from_parser=True)
        case Verbatim():
            return next(Reader(term, origin).models())
        case _:
            model = hy.as_model(term)
    model.start_line = model.end_line = origin.line or 1
    model.start_column = model.end_column = 1
    return model
