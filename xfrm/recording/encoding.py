"""Terms and values as JSON. Decoding only ever builds plain data."""

import math
from typing import Any

from xfrm.plan.failure import Failure
from xfrm.plan.terms import CLOSERS, Form, Keyword, Symbol, Verbatim
from xfrm.plan.values import Designator, Statement

MAX_DEPTH = 220

_NAMES: dict[str, type[str]] = {
    "designator": Designator,
    "symbol": Symbol,
    "keyword": Keyword,
    "hy": Verbatim,
}


def encode(value: Any, depth: int = MAX_DEPTH) -> Any:
    """What JSON has no form for is an object with one telling key."""
    kind, depth = type(value), depth - 1
    if value is None or kind is bool or (kind is int and abs(value) < 2**63):
        return value
    if isinstance(value, str):
        text = str.encode(value, errors="replace").decode()
        return next(({tag: text} for tag, name in _NAMES.items() if kind is name), text)
    if isinstance(value, int):
        return {"integer": hex(value)}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else {"float": repr(float(value))}

    if depth > 0:
        match value:
            case list():
                return [encode(item, depth) for item in value]
            case tuple():
                return {"tuple": encode(list(value), depth)}
            case dict():
                return {"dict": [encode(list(pair), depth - 1) for pair in value.items()]}
            case Form():
                return {"form": [value.bracket, *(encode(item, depth) for item in value.items)]}
            case Statement():
                arguments = encode(list(value.arguments), depth - 1)
                return {"statement": [str(value.head), arguments, options(value.options, depth)]}
            case Failure():
                return {"failure": [str(value.kind), options(value.details, depth)]}
    return {"symbol": f"<{kind.__name__}>"}


def options(named: dict[str, Any], depth: int = MAX_DEPTH) -> dict[str, Any]:
    return {str(key): encode(value, depth - 1) for key, value in named.items()}


def decode(data: Any, depth: int = MAX_DEPTH) -> Any:
    """The inverse of `encode`. Anything else raises `ValueError` or `TypeError`."""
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
    raise ValueError(f'"{tag}" is no kind of value')


def term(data: Any, depth: int = MAX_DEPTH) -> Any:
    value = decode(data, depth)
    if not isinstance(value, Form | str | int | float) or (isinstance(value, Symbol) and not value):
        raise ValueError("expected plan text")
    return value


def _key(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value
