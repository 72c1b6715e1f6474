"""Terms: the immutable data that plans are made of."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from xfrm.errors import Origin


class Symbol(str):
    """A name. It reaches Prolog as an atom, where a plain `str` is a string."""

    __slots__ = ()


class Keyword(str):
    """A Hy keyword, without its colon."""

    __slots__ = ()


class Verbatim(str):
    """One line of Hy that rules need not take apart: an f-string, bytes, a complex number."""

    __slots__ = ()


CLOSERS = {"(": ")", "[": "]", "{": "}", "#{": "}", "#(": ")"}
PREFIXES = {
    "quote": "'",
    "quasiquote": "`",
    "unquote": "~",
    "unquote-splice": "~@",
    "unpack-iterable": "#* ",
    "unpack-mapping": "#** ",
}


class Form:
    """Terms in brackets. Two forms are equal if they read the same, wherever they came from."""

    __slots__ = ("bracket", "items", "origin", "text")

    def __init__(
        self, items: Iterable[Term], bracket: str = "(", origin: Origin | None = None
    ) -> None:
        self.items: tuple[Term, ...] = tuple(items)
        self.bracket = bracket
        self.origin = origin
        self.text: str = (
            self.shorthand() or f"{bracket}{' '.join(map(text, self.items))}{CLOSERS[bracket]}"
        )

    @property
    def head(self) -> str:
        """The name that a parenthesised form starts with, or else the empty string."""
        first = self.items[0] if self.items and self.bracket == "(" else None
        return first if isinstance(first, Symbol) else ""

    def shorthand(self) -> str:
        """How Hy abbreviates this form (`'x`, `a.b`), or else the empty string."""
        head, rest = self.head, self.items[1:]
        if head in PREFIXES and len(rest) == 1 and not text(rest[0]).startswith("@"):
            return PREFIXES[head] + text(rest[0])
        if head == "." and len(rest) > 1 and all(map(_can_be_dotted, rest)):
            return ".".join(map(str, ("", *rest[1:]) if rest[0] == "None" else rest))
        return ""

    def with_items(self, items: Iterable[Term]) -> Form:
        """A form with the same brackets and origin that holds these items instead."""
        return Form(items, self.bracket, self.origin)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Form) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return self.text


Term: TypeAlias = Form | str | int | float

_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t"}


def text(term: Term) -> str:
    """The term as one line of Hy."""
    match term:
        case Form():
            return term.text
        case Keyword():
            return f":{term}"
        case Symbol() | Verbatim():
            return str(term)
        case str() if term.isprintable() and '"' not in term and "\\" not in term:
            return f'"{term}"'
        case str():
            return '"' + "".join(map(_escaped, term)) + '"'
        case float() if not math.isfinite(term):
            return {"inf": "Inf", "-inf": "-Inf", "nan": "NaN"}[repr(term)]
    return repr(term)


def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    return character if character.isprintable() else ascii(character)[1:-1]


def _can_be_dotted(term: Term) -> bool:
    return isinstance(term, Symbol) and (term[0].isalpha() or term[0] in "?_") and "." not in term


def call(head: str, *arguments: Term, origin: Origin | None = None) -> Form:
    """The form `(head arguments…)`."""
    return Form((Symbol(head), *arguments), origin=origin)


def head_of(term: Term) -> str:
    """The name that a parenthesised form starts with; the empty string for any other term."""
    return term.head if isinstance(term, Form) else ""


def items_of(term: Term) -> tuple[Term, ...] | None:
    """The items of a `[…]` list, or None for any other term."""
    return term.items if isinstance(term, Form) and term.bracket == "[" else None


def subterms(term: Term) -> Iterator[Term]:
    """The term and everything in it, outermost first."""
    waiting = [term]  # nested generators would pass each term up through every level
    while waiting:
        yield (term := waiting.pop())
        if isinstance(term, Form):
            waiting += reversed(term.items)
