"""The script language of BehaviorTree.CPP: its grammar, and the value of a script."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from xfrm.trees.blackboard import Blackboard, TreeError, as_number

_MAX_TOKENS, _MAX_NESTING = 2000, 40
_EPSILON = 1.1920929e-07  # that of a C++ float, by which the library compares

_TOKEN = re.compile(
    r"\s*(?:(0[xX][0-9a-fA-F]{1,16}|[0-9]{1,300}(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)(?!\w)"
    r"|'([^']*)'|(@?[^\W\d]\w*)|(:=|[-+*/=!<>]=|&&|\|\||\.\.|[-+*/=!<>&|^~?:;()]))"
)
_ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")
_COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")
# From the loosest to the tightest.
_LEVELS = (("||",), ("&&",), _COMPARISONS, ("|", "^"), ("&",), ("+", "-", ".."), ("*", "/"))
_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "|": operator.or_,
    "^": operator.xor,
    "&": operator.and_,
}


class Syntax(NamedTuple):
    """A script, or a part of one: a `value`, a `name`, or operators between or before operands."""

    kind: str  # also ";", "?", "assign", "unary", "compare" or "binary"
    word: Any = None  # the value, the name, or the operators
    parts: tuple[Syntax, ...] = ()

    def within(self) -> Iterator[Syntax]:
        """Itself and all of its parts."""
        yield self
        for part in self.parts:
            yield from part.within()


@lru_cache(maxsize=4096)
def parse(code: str) -> Syntax:
    """Raises `ValueError`, which says what is wrong."""
    return _Parser(code).statements()


class _Parser:
    def __init__(self, code: str) -> None:
        self._tokens: list[Syntax] = []
        self._nesting = position = 0
        while rest := code[position : position + 1000].strip():
            if not (token := _TOKEN.match(code, position)):
                raise ValueError(f"cannot read {rest[:20]!r}")
            if len(self._tokens) >= _MAX_TOKENS:
                raise ValueError(f"it is past the limit of {_MAX_TOKENS:,} words")
            self._tokens.append(_token(token))
            position = token.end()
        self._tokens.reverse()

    def statements(self) -> Syntax:
        parts = [self._expression()]
        while self._take(";"):
            if self._tokens and self._tokens[-1] != Syntax("sign", ";"):
                parts.append(self._expression())
        if self._tokens:
            raise ValueError(f"did not expect {self._tokens[-1].word!r}")
        return parts[0] if len(parts) == 1 else Syntax(";", None, tuple(parts))

    def _take(self, *signs: str) -> str:
        is_next = (
            self._tokens and self._tokens[-1].kind == "sign" and self._tokens[-1].word in signs
        )
        return str(self._tokens.pop().word) if is_next else ""

    def _nested(self, read: Callable[[], Syntax]) -> Syntax:
        self._nesting += 1
        if self._nesting > _MAX_NESTING:
            raise ValueError(f"it is nested deeper than the limit of {_MAX_NESTING}")
        script = read()
        self._nesting -= 1
        return script

    def _expression(self) -> Syntax:
        left = self._chain(0)
        if self._take("?"):
            then = self._nested(self._expression)
            if not self._take(":"):
                raise ValueError("a ? lacks its :")
            return Syntax("?", None, (left, then, self._nested(self._expression)))
        if sign := self._take(*_ASSIGNMENTS):
            if left.kind != "name":
                raise ValueError(f"only a key can stand before {sign}")
            return Syntax("assign", sign, (left, self._nested(self._expression)))
        return left

    def _chain(self, level: int) -> Syntax:
        if level == len(_LEVELS):
            return self._operand()
        parts, signs = [self._chain(level + 1)], []
        while sign := self._take(*_LEVELS[level]):
            signs.append(sign)
            parts.append(self._chain(level + 1))
        kind = "compare" if _LEVELS[level] is _COMPARISONS else "binary"
        return Syntax(kind, tuple(signs), tuple(parts)) if signs else parts[0]

    def _operand(self) -> Syntax:
        if sign := self._take("-", "~", "!"):
            return Syntax("unary", sign, (self._nested(self._operand),))
        if self._take("("):
            inner = self._nested(self._expression)
            if not self._take(")"):
                raise ValueError("a ( is not closed")
            return inner
        if not self._tokens or self._tokens[-1].kind == "sign":
            found = repr(self._tokens[-1].word) if self._tokens else "the end"
            raise ValueError(f"expected a value, and found {found}")
        return self._tokens.pop()


def _token(match: re.Match[str]) -> Syntax:
    number, text, name, sign = match.groups()
    if number:
        is_whole = number.isdigit() or number[:2] in ("0x", "0X")
        return Syntax(
            "value", int(number, 10 if number.isdigit() else 16) if is_whole else float(number)
        )
    if name in ("true", "false"):
        return Syntax("value", float(name == "true"))
    return (
        Syntax("value", text)
        if text is not None
        else Syntax("name" if name else "sign", name or sign)
    )


def evaluate(script: Syntax, board: Blackboard, enums: Mapping[str, int]) -> Any:
    """The script's value, after its assignments. Raises `TreeError` where the library throws."""
    kind, word, parts = script
    if kind == "value":
        return word
    if kind == "name":
        return float(enums[word]) if word in enums else board.read(word)
    if kind == "?":
        return evaluate(parts[1 if _real(evaluate(parts[0], board, enums)) else 2], board, enums)
    if kind == "assign":
        key, value = parts[0].word, evaluate(parts[1], board, enums)
        old = None if word == ":=" else board.read(key)
        board.write(key, value if word in (":=", "=") else _applied(word[0], old, value))
        return board.read(key)

    first, *others = (evaluate(part, board, enums) for part in parts)
    if kind == "unary":
        number = _real(first)
        return float(-number if word == "-" else ~_whole(number) if word == "~" else not number)
    if kind == "compare":
        return float(all(map(_compares, word, [first, *others], others)))
    for sign, other in zip(word or ";" * len(others), others, strict=True):
        first = _applied(sign, first, other)
    return first


def truth_of(value: Any) -> bool:
    """A value as a condition. A text, or a whole number other than 0 and 1, raises `TreeError`."""
    if not isinstance(value, int | float) or (isinstance(value, int) and value not in (0, 1)):
        raise TreeError(f"{value!r} is neither true nor false")
    return bool(value)


def _applied(sign: str, left: Any, right: Any) -> Any:
    if sign == ";":
        return right
    if sign in ("&&", "||"):
        return float((all if sign == "&&" else any)([truth_of(left), truth_of(right)]))
    texts = isinstance(left, str) + isinstance(right, str)
    if (sign == "+" and texts == 2) or (sign == ".." and texts):
        return "".join(f"{part:f}" if type(part) is float else str(part) for part in (left, right))
    if sign == "..":
        raise TreeError(".. needs a text on one side")
    left, right = _real(left), _real(right)
    if sign == "/":
        return left / right if right else left * math.inf
    if sign in "|^&":
        left, right = _whole(left), _whole(right)
    return float(_ARITHMETIC[sign](left, right))


def _compares(sign: str, left: Any, right: Any) -> bool:
    if isinstance(left, str) and isinstance(right, str):
        is_equal = left == right
    else:
        left, right = as_number(left), as_number(right)
        is_equal = abs(left - right) <= _EPSILON
    if sign in ("==", "!="):
        return is_equal == (sign == "==")
    return bool(
        {"<": left < right, ">": left > right, "<=": left <= right, ">=": left >= right}[sign]
    )


def _real(value: Any) -> float:
    if not isinstance(value, int | float):
        raise TreeError(f"cannot calculate with {value!r}")
    return float(value)


def _whole(number: float) -> int:
    if not number.is_integer():
        raise TreeError(f"{number!r} is no whole number")
    return int(number)
