"""PDDL's brackets and words, each with its line."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NoReturn, TypeAlias

from xfrm.errors import InputError, Origin
from xfrm.spaces import respaced

MAX_NESTING = 100  # brackets within brackets, counting that of `define`

# A dash before a letter starts no name, so `?x -block` has a type.
_TOKEN = re.compile(r"[()\n]|-(?=[a-z])|[^\s()]+")

# What a text brings along from a terminal, and from a paper or a word processor.
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_TYPESET_DASH = re.compile(r"(?<![^\s(])[\u2010-\u2015\u2212]")

_SECTION = re.compile(r":(action|durative-action|derived|predicates|functions|init|goal|metric)")


class Word(str):
    """A name, a variable, a keyword or a number."""

    origin: Origin | None = None


class Brackets(list["Part"]):
    """A bracketed list."""

    origin: Origin | None = None

    @property
    def head(self) -> str:
        """Its first item, if that is a word."""
        return self[0] if self and isinstance(self[0], Word) else ""

    def __str__(self) -> str:
        return f"({' '.join(map(str, self))})"


Part: TypeAlias = Word | Brackets


def plain(text: str, path: Path | None = None) -> str:
    """Return PDDL in lower case, with plain spaces and no comments. Lines keep their numbers."""
    code = re.sub(r";.*", "", respaced(_COLOUR.sub("", text), r";.*", str(path) if path else None))
    code = _TYPESET_DASH.sub("-", code)
    return re.sub(r"(?<=[\w-])\?", " ?", code.lower())


def parsed(text: str, path: Path | None = None, depth: int = 0) -> Brackets:
    """Return all that a `plain` text has, as one list. The text lies within `depth` brackets."""
    line, stack = 1, [Brackets()]
    origin = stack[0].origin = Origin(str(path), line) if path else None
    for token in _TOKEN.findall(text):
        if token == "\n":
            line += 1
            origin = Origin(str(path), line) if path else None
        elif token == ")":
            if len(stack) == 1:
                hint = "look for one that closes early"
                raise InputError("this bracket closes nothing", origin, hint)
            stack.pop()
        else:
            stack[-1].append(part := Brackets() if token == "(" else Word(token))
            part.origin = origin
            if isinstance(part, Brackets):
                stack.append(part)
            if depth + len(stack) - 1 > MAX_NESTING:
                message = f"nested deeper than the limit of {MAX_NESTING} brackets"
                hint = "flatten it: one (and …) or (or …) takes any number of parts"
                raise InputError(message, origin, hint)
    if len(stack) > 1:
        raise InputError("this bracket is never closed", stack[-1].origin, _where_to_close(stack))
    return stack[0]


def _where_to_close(stack: list[Brackets]) -> str:
    """A section that lacks a bracket swallows the next one, and leaves `define` open."""
    if stack[-1].head != "define":
        return "look for a missing one within"
    for section in (each for each in stack[-1] if isinstance(each, Brackets)):
        if any(isinstance(each, Brackets) and _SECTION.fullmatch(each.head) for each in section):
            return f"one is missing in the ({section.head} …) of line {_line_of(section)}"
    last = stack[-1][-1]
    return f"one is missing between line {_line_of(last)} and the end of the file"


def _line_of(part: Part) -> int:
    return part.origin.line if part.origin else 1


def reject(part: Part, complaint: str, hint: str = "") -> NoReturn:
    """Raise an `InputError` for a mistake at this part."""
    raise InputError(f"not valid PDDL: {complaint}", part.origin, hint)


def refuse(part: Part, feature: str) -> NoReturn:
    """Raise an `InputError` for valid PDDL that xfrm cannot run."""
    raise InputError(f"{feature} are not supported", part.origin, "the manual lists what is")


def brackets(part: Part, usage: str, least: int = 0, most: float = float("inf")) -> Brackets:
    """Return the part if it is a list of so many items. Otherwise `usage` says what is wanted."""
    if not isinstance(part, Brackets) or not least <= len(part) <= most:
        reject(part, f"cannot read {str(part)[:60]}", f"write {usage}")
    return part


def word(part: Part, what: str) -> str:
    """Return the part as a plain string, unless it is a list."""
    if not isinstance(part, Word):
        reject(part, f"expected {what}, not {str(part)[:60]}")
    return "".join(part)
