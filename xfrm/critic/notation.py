"""Plan text and run-time values as Prolog terms, and back.

(nail-down x)       nail_down(x)        hyphens and underscores trade places
(ball :at [0 8])    ball(at:[0,8])
(here)              here()
"red"               "red"
{1 2}               '#dict'([1,2])      and likewise #set, #tuple, and #form for any other

Of run-time values, an array is a list, a set '#set'([…]), a member of an enum 'Mode.DOCKED', and
an instance of a dataclass 'Pose'(x:1,y:2).
"""

import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from xfrm.plan.copies import is_array
from xfrm.plan.failure import Failure
from xfrm.plan.inert import Instance, Member, plain
from xfrm.plan.terms import Form, Keyword, Symbol, Term, Verbatim
from xfrm.plan.values import Statement, in_order

_TAGS = {"(": "#form", "{": "#dict", "#{": "#set", "#(": "#tuple"}
_BRACKETS = {tag: bracket for bracket, tag in _TAGS.items()}
_SWAP_SEPARATORS = str.maketrans("-_", "_-")
_AWKWARD = re.compile(r"""[^ -~]|["'\\]""")
_MAX_DEPTH, _MAX_ITEMS = 20, 10_000


class Compound(NamedTuple):
    """A Prolog term with arguments. Atoms are `Symbol`s, spelled as Prolog spells them."""

    name: str
    arguments: list[Any]  # from pyswip: only the name tells what shape they have


PrologTerm: TypeAlias = Compound | list["PrologTerm"] | str | int | float


def quoted(text: str) -> str:
    """Write text as a quoted Prolog atom, in ASCII, escaped so that it cannot be read as code."""
    return f"'{_AWKWARD.sub(_escape, text)}'"


def string(text: str) -> str:
    """Write text as a Prolog string, escaped as `quoted` escapes it."""
    return f'"{_AWKWARD.sub(_escape, text)}"'


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{0xFFFD if 0xD800 <= code <= 0xDFFF else code:x}\\"


def respelled(name: str) -> str:
    """Swap hyphens and underscores, which turns a Hy name into a Prolog name and back.

    Operators such as `-` stay as they are.
    """
    return name.translate(_SWAP_SEPARATORS) if any(map(str.isalnum, name)) else str(name)


@lru_cache(maxsize=10_000)
def atom(name: str) -> str:
    """Write a Hy name as a quoted Prolog atom, in Prolog's spelling."""
    return quoted(respelled(name))


def _number(value: int | float) -> str:
    if isinstance(value, int):
        return hex(value) if abs(value) > 10**100 else str(int(value))
    if not math.isfinite(value):
        return {"inf": "1.0Inf", "-inf": "-1.0Inf", "nan": "1.5NaN"}[repr(float(value))]
    return f"{value:.17e}" if "e" in (short := repr(float(value))) else short


def write_code(term: Term) -> str:
    """Write plan text as the Prolog term that `read_code` turns back into it."""
    match term:
        case Form(bracket="["):
            return f"[{','.join(map(write_code, term.items))}]"
        case Form() if term.head:
            return f"{atom(term.head)}({','.join(_arguments(term.items[1:]))})"
        case Form():
            return f"'{_TAGS[term.bracket]}'([{','.join(map(write_code, term.items))}])"
        case Keyword():
            return f"':'({atom(term)})"
        case Symbol():
            return atom(term)
        case Verbatim():
            return f"'#hy'({string(term)})"
        case str():
            return string(term)
    return _number(term)


def _arguments(items: tuple[Term, ...]) -> Iterator[str]:
    rest = iter(items)
    for item in rest:
        value = next(rest, None) if isinstance(item, Keyword) else None
        yield write_code(item) if value is None else f"':'({atom(item)},{write_code(value)})"


def read_code(term: PrologTerm) -> Term:
    """Turn a Prolog term into plan text. One that is no plan text raises `ValueError`."""
    match term:
        case Compound(":", [Symbol() as name]):
            return Keyword(respelled(name))
        case Compound("#hy", [str() as text]):
            return Verbatim(text)
        case Compound(tag, [list() as items]) if tag in _BRACKETS:
            return Form(map(read_code, items), _BRACKETS[tag])
        case Compound(name, arguments):
            return Form([_symbol(name), *_spread(arguments)])
        case list():
            return Form(_spread(term), "[")
        case Symbol():
            return _symbol(term)
    return term


def _spread(arguments: list[PrologTerm]) -> Iterator[Term]:
    for argument in arguments:
        match argument:
            case Compound(":", [Symbol() as key, value]):
                yield from (Keyword(respelled(key)), read_code(value))
            case _:
                yield read_code(argument)


def _symbol(name: str) -> Symbol:
    if not name or name[0] in ":#" or re.search(r"""[\s()\[\]{};"'`~]""", name):
        raise ValueError(f"{quoted(name)} cannot be a name in Hy")
    return Symbol(respelled(name))


def write_value(value: Any, depth: int = _MAX_DEPTH) -> str:
    """Write a run-time value as a term. One that Prolog has no form for is `'#python'(Type)`."""
    kind = type(value)
    if kind is int:
        return _number(value)
    if isinstance(value, Symbol):
        return atom(value)
    if value is None or kind is bool:
        return str(value).lower()
    if isinstance(value, str):
        return string(value)
    if isinstance(value, int | float):
        return _number(value)

    if kind is Form:
        return write_code(value)
    if depth and isinstance(value, Statement):
        parts = [write_value(argument, depth - 1) for argument in value.arguments]
        return f"{atom(value.head)}({','.join(parts + write_options(value.options, depth - 1))})"
    if depth and isinstance(value, Failure):
        return f"failed({atom(value.kind)},[{','.join(write_options(value.details, depth - 1))}])"
    if depth and isinstance(value, list | tuple) and len(value) <= _MAX_ITEMS:
        return f"[{','.join([write_value(item, depth - 1) for item in value])}]"
    if depth and isinstance(value, dict) and len(value) <= _MAX_ITEMS:
        flat = [part for pair in value.items() for part in pair]
        return f"'#dict'({write_value(flat, depth - 1)})"
    if depth and isinstance(value, set | frozenset) and len(value) <= _MAX_ITEMS:
        if (simpler := plain(value)) is not value:  # a dictionary that is a subject
            return write_value(simpler, depth)
        return f"'#set'({write_value(in_order(value), depth - 1)})"
    if isinstance(value, bytes | bytearray) and len(value) <= _MAX_ITEMS:
        return f"'#bytes'({write_value(list(value))})"
    if isinstance(value, Member):
        return quoted(repr(value))
    if depth and isinstance(value, Instance):
        return f"{quoted(value.kind)}({','.join(write_options(value.fields, depth - 1))})"
    is_large = is_array(value) and value.size > _MAX_ITEMS
    if not is_large and (simpler := plain(value)) is not value:
        return write_value(simpler, depth)
    return f"'#python'({quoted(kind.__name__)})"


def write_options(options: Mapping[str, object], depth: int = _MAX_DEPTH) -> list[str]:
    """Write each keyword argument as a `Key:Value` term, with underscores in its key."""
    return [
        f"':'({quoted(key.replace('-', '_'))},{write_value(value, depth)})"
        for key, value in options.items()
    ]
