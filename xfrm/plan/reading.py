"""From Hy text to terms, and between terms and Hy's own models."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hy
from hy import models
from hy.reader.exceptions import LexException, PrematureEndOfInput

from xfrm.errors import InputError, Origin
from xfrm.plan.terms import Form, Keyword, Symbol, Term, Verbatim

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
    """Room to recurse over terms as deep as the limit; Hy takes many frames for each level."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 30 * MAX_DEPTH))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def read(source: str, file: str = "<text>", line: int = 1) -> list[Term]:
    """The terms in `source`, which starts on the given line of the given file."""
    return [term for term, _ in read_spans(source, file, line)]


def read_spans(source: str, file: str, line: int = 1) -> list[tuple[Term, slice]]:
    """As `read`, with the part of `source` that each term was read from."""
    starts = [0] * line
    for text in source.split("\n"):
        starts.append(starts[-1] + len(text) + 1)

    found = []
    padded = "\n" * (line - 1) + source
    try:
        with deep_stack():
            for model in hy.read_many(padded, file, skip_shebang=True):
                start = starts[model.start_line - 1] + model.start_column - 1
                end = starts[model.end_line - 1] + model.end_column
                found.append((from_model(model, Origin(file, line)), slice(start, end)))
    except PrematureEndOfInput:
        after = found[-1][1].stop if found else 0
        raise InputError(
            "this form is never closed",
            Origin(file, line + _next_code_line(source, after)),
            "look for a missing bracket or quotation mark",
        ) from None
    except (LexException, RecursionError) as error:
        origin = Origin(file, getattr(error, "lineno", None) or line)
        if "recursion" in str(getattr(error, "msg", error)):
            raise _too_deep(origin) from None
        raise InputError(
            f"not valid Hy: {getattr(error, 'msg', error)}", origin, "check the brackets and quotes"
        ) from None
    return found


def _next_code_line(source: str, after: int) -> int:
    """How many lines precede the first code from position `after` on."""
    lines = source[after:].split("\n")
    blank = next((n for n, text in enumerate(lines) if text.split(";")[0].strip()), 0)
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
    return _atom(model if isinstance(model, models.Object) else hy.as_model(model), origin)


def _atom(model: Any, origin: Origin) -> Term:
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
    if type(model) in _BRACKETS:
        return from_model(model, origin)
    return Verbatim(hy.repr(model).removeprefix("'"))


def to_model(
    term: Term,
    origin: Origin,
    known: list[tuple[Any, Form]] | None = None,
    ready: dict[Form, Any] | None = None,
) -> Any:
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
            return hy.read("\n" * (origin.line - 1) + term)
        case _:
            model = hy.as_model(term)
    model.start_line = model.end_line = origin.line or 1
    model.start_column = model.end_column = 1
    return model
