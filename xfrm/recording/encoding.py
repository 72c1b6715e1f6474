"""Terms and values as JSON. Decoding only ever builds plain data."""

import math
import re
from base64 import b64decode, b64encode
from collections.abc import Iterable
from typing import Any

from xfrm.plan.copies import is_array, is_constant, is_numpy_scalar, same
from xfrm.plan.failure import Failure
from xfrm.plan.inert import Instance, Key, Member, RecordedTuple, member, plain, row
from xfrm.plan.terms import CLOSERS, Form, Keyword, Symbol, Term, Verbatim
from xfrm.plan.values import Designator, Statement, frozen, in_order

MAX_DEPTH = 220
MAX_BYTES = 2_000_000  # of one array or byte string, so that its line can be read again

_DTYPE = re.compile(r"[<>|][biufcSUmM]\d{1,6}(\[\w+\])?")  # none that holds Python objects
_SETS = {"set": set, "frozenset": frozenset}

_NAMES: dict[str, type[str]] = {
    "designator": Designator,
    "symbol": Symbol,
    "keyword": Keyword,
    "hy": Verbatim,
}
_TAGS: dict[type, str] = {kind: tag for tag, kind in _NAMES.items()}


def encode(value: Any, depth: int = MAX_DEPTH, within: tuple[int, ...] = ()) -> Any:
    """The value as JSON data. What JSON has no form for is an object whose one key is a tag.

    A value that has no form here either is given as its type's name. So is one that is nested more
    than `depth` deep, or that contains itself: `within` has the ids of its containers.
    """
    kind, depth = type(value), depth - 1
    if value is None or kind is bool or (kind is int and abs(value) < 2**63):
        return value
    if kind is str or kind in _TAGS:
        text = str.encode(value, errors="replace").decode()
        return text if kind is str else {_TAGS[kind]: text}
    if kind is int:
        return {"integer": hex(value)}
    if kind is float:
        return value if math.isfinite(value) else {"float": repr(value)}
    if depth > 0 and id(value) not in within:
        data = _compound(value, depth, (*within, id(value)))
        if data is not None:
            return data
    return {"symbol": f"<{kind.__name__}>"}


def _compound(value: Any, depth: int, within: tuple[int, ...]) -> object:
    def each(items: Iterable[object], levels: int = 0) -> list[object]:
        return [encode(item, depth - levels, within) for item in items]

    match value:
        case list():
            return each(value)
        case tuple() if hasattr(value, "_fields"):
            name = value.kind if isinstance(value, RecordedTuple) else type(value).__name__
            return {"row": [name, dict(zip(value._fields, each(value, 1), strict=True))]}
        case tuple():
            return {"tuple": each(value, 1)}
        case dict():
            return {"dict": [each(pair, 2) for pair in value.items()]}
        case Form():
            return {"form": [value.bracket, *each(value.items)]}
        case Statement():
            named = options(value.options, depth, within)
            return {"statement": [str(value.head), each(value.arguments, 2), named]}
        case Failure():
            return {"failure": [str(value.kind), options(value.details, depth, within)]}
        case Key():
            return encode(value.thawed(), depth, within)
        case set() | frozenset():
            return {"set" if isinstance(value, set) else "frozenset": each(in_order(value), 1)}
        case Instance():
            return {"instance": [value.kind, options(value.fields, depth, within)]}
        case Member():
            is_value = isinstance(value, str | int | float)
            return {"enum": [value.kind, value.name, *each([value.value], 1), is_value]}

    if (is_array(value) or is_numpy_scalar(value)) and _DTYPE.fullmatch(value.dtype.str):
        return _array(value) if value.nbytes <= MAX_BYTES else None
    if (simpler := plain(value)) is not value:
        return encode(simpler, depth, within)
    if isinstance(value, bytes | bytearray):
        return {"bytes": b64encode(value).decode()} if len(value) <= MAX_BYTES else None
    if isinstance(value, complex):
        return {"complex": each([value.real, value.imag], 1)}
    if isinstance(value, str):
        return encode(str.__str__(value))
    if isinstance(value, int | float):
        return encode(int(value) if isinstance(value, int) else float(value))
    return None


def _array(value: Any) -> dict[str, object]:
    """Its type, its shape (None for a scalar) and its bytes, which keep every digit."""
    shape = list(value.shape) if is_array(value) else None
    content = value.tobytes() if value.nbytes else b""
    return {"array": [value.dtype.str, shape, b64encode(content).decode()]}


def options(
    named: dict[str, object], depth: int = MAX_DEPTH, within: tuple[int, ...] = ()
) -> dict[str, object]:
    """Keyword arguments or fields, encoded."""
    return {str(key): encode(value, depth - 1, within) for key, value in named.items()}


def is_exact(value: object) -> bool:
    """Whether the value is a constant that a recording gives back equal, with the same types."""
    if not is_constant(value):
        return False
    if type(value) is tuple or type(value) is frozenset:
        return all(map(is_exact, value))
    if type(value) is Statement:
        return is_exact((*value.arguments, *value.options.values()))
    return same(value, decode(encode(value)))


def decode(data: Any, depth: int = MAX_DEPTH) -> Any:
    """The inverse of `encode`, with a stand-in from `xfrm.plan.inert` for a user's class.

    Anything else raises `ValueError` or `TypeError`.
    """
    kind = type(data)
    if kind is not list and kind is not dict:
        return data
    if depth < 0:
        raise ValueError(f"nested deeper than the limit of {MAX_DEPTH}")
    depth -= 1
    if kind is list:
        return [decode(item, depth) for item in data]

    ((tag, content),) = data.items()
    if tag in _NAMES and type(content) is str:
        return _NAMES[tag](content)
    if tag == "tuple" and type(content) is list:
        return tuple(decode(content, depth + 1))
    match tag, content:
        case "integer", str():
            return int(content, 16)
        case "float", str():
            return float(content)
        case "dict", list():
            return {_key(decode(key, depth)): decode(value, depth) for key, value in content}
        case "form", [str() as bracket, *items] if bracket in CLOSERS:
            return Form([term(item, depth) for item in items], bracket)
        case "statement", [str() as head, list() as arguments, dict() as named]:
            rest = {key: decode(value, depth) for key, value in named.items()}
            return Statement(head, *(decode(item, depth) for item in arguments), **rest)
        case "failure", [str() as name, dict() as named]:
            return Failure(name, **{key: decode(value, depth) for key, value in named.items()})
        case "set" | "frozenset", list():
            return _SETS[tag](_key(decode(item, depth)) for item in content)
        case "instance" | "row", [str() as name, dict() as named]:
            fields = {key: decode(value, depth) for key, value in named.items()}
            return Instance(name, fields) if tag == "instance" else row(name, fields)
        case "enum", [str() as enum, str() as name, value, bool() as is_value]:
            return member(enum, name, decode(value, depth), is_value)
        case "bytes", str():
            return b64decode(content, validate=True)
        case "complex", [real, imaginary]:
            return complex(decode(real, depth), decode(imaginary, depth))
        case "array", [str() as dtype, list() | None as shape, str() as raw]:
            return _decoded_array(dtype, shape, b64decode(raw, validate=True))
    raise ValueError(f'"{tag}" is no kind of value')


def _decoded_array(dtype: str, shape: list[int] | None, raw: bytes) -> object:
    import numpy

    if not _DTYPE.fullmatch(dtype):
        raise ValueError(f'"{dtype}" is no type of array')
    if shape is None and not raw:  # an empty string
        return numpy.dtype(dtype).type()
    array = numpy.frombuffer(raw, dtype).reshape(shape or ()).copy()
    return array[()] if shape is None else array


def term(data: object, depth: int = MAX_DEPTH) -> Term:
    """Decode a piece of plan text. Raises `ValueError` if the data stands for anything else."""
    value = decode(data, depth)
    if not isinstance(value, Form | str | int | float) or (isinstance(value, Symbol) and not value):
        raise ValueError("expected plan text")
    return value


def _key(value: object) -> object:
    return value if is_constant(value) else frozen(value)
