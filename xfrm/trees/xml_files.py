"""Reading XML as leniently as BehaviorTree.CPP does, and keeping where each part is written.

That library accepts a raw `&&` or `<` in an attribute, which no conforming parser does. So expat
is given a copy of the text in which all that is no markup is blanked out. It checks the structure
and finds the tags, and the values are then read from the original. No entity is ever declared.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from xfrm.errors import InputError, Origin
from xfrm.files import read_text

MAX_DEPTH = 100
MAX_ELEMENTS = 20_000

TAG = re.compile(r"""<(?:"[^"]*"|'[^']*'|[^<>"'])*+>""")
ATTRIBUTE = re.compile(r"""\s*([^\s=<>"'/]+)\s*=\s*("[^"]*"|'[^']*')""")

# Comments and the like, which may lack their end; a declaration; a tag; text.
_PIECE = re.compile(
    r"(?s)(<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!\[CDATA\[.*?(?:]]>|\Z))"
    rf"|(<!)|({TAG.pattern}|<.*)|[^<]+"
)
_ESCAPE = re.compile(r"&(?:(amp|lt|gt|quot|apos)|#(\d{1,7})|#x([0-9a-fA-F]{1,6}));")
_NAMED = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}


@dataclass(slots=True, eq=False)
class Element:
    """An element, with the offsets in its file's text of its start, its content and its end."""

    tag: str
    attributes: dict[str, str]
    origin: Origin
    start: int
    content: int  # just past its opening tag
    end: int = 0
    children: list[Element] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class XmlFile:
    """A file's text, with plain newlines, and its root element."""

    path: Path
    text: str
    root: Element

    @classmethod
    def load(cls, path: Path) -> XmlFile:
        """Raises `InputError` if the file cannot be read, or is no XML."""
        return cls.parse(read_text(path), path)

    @classmethod
    def parse(cls, text: str, path: Path) -> XmlFile:
        """`path` names the text in errors."""
        return cls(path, text, _root(text, str(path)))


def unescaped(value: str) -> str:
    """An attribute's text. An `&` that starts none of XML's own escapes stands for itself."""

    def character(match: re.Match[str]) -> str:
        if match[1]:
            return _NAMED[match[1]]
        code = int(match[2]) if match[2] else int(match[3], 16)
        return chr(code) if 0 < code < 0x110000 and not 0xD800 <= code < 0xE000 else match[0]

    return _ESCAPE.sub(character, value)


def escaped(value: str) -> str:
    """Text for an attribute in double quotes."""
    return value.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")


def _root(text: str, file: str) -> Element:
    parser, roots, stack = expat.ParserCreate(), list[Element](), list[Element]()
    count = 0

    def begin(name: str, blanked: dict[str, str]) -> None:
        nonlocal count
        origin, count = Origin(file, parser.CurrentLineNumber), count + 1
        if len(stack) >= MAX_DEPTH or count > MAX_ELEMENTS:
            limit = f"{MAX_DEPTH} levels" if count <= MAX_ELEMENTS else f"{MAX_ELEMENTS:,} elements"
            raise InputError(f"this file is past the limit of {limit}", origin, "split the tree up")
        tag = TAG.match(text, parser.CurrentByteIndex)
        assert tag is not None
        pairs = ATTRIBUTE.findall(tag[0], 1 + len(name))
        attributes = {key: unescaped(value[1:-1]) for key, value in pairs}
        element = Element(tag[0][1 : 1 + len(name)], attributes, origin, *tag.span())
        (stack[-1].children if stack else roots).append(element)
        stack.append(element)

    def end(name: str) -> None:
        element = stack.pop()
        is_empty = text.startswith("/>", element.content - 2)
        element.end = element.content if is_empty else text.index(">", parser.CurrentByteIndex) + 1

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    try:
        parser.Parse(_blanked(text, file).encode("ascii"), True)
    except expat.ExpatError as error:
        cause, hint = expat.ErrorString(error.code), "look for a missing quote, > or closing tag"
        if stack and cause in ("mismatched tag", "no element found"):
            hint = f"<{stack[-1].tag}> on line {stack[-1].origin.line} is still open"
        raise InputError(f"not valid XML: {cause}", Origin(file, error.lineno), hint) from None
    return roots[0]


def _blanked(text: str, file: str) -> str:
    """Of the same length and with the same lines, in ASCII, and with nothing but the tags."""

    def blank(piece: str) -> str:
        return re.sub(r"[^\n]", " ", piece)

    def letter(match: re.Match[str]) -> str:
        return chr(ord("a") + ord(match[0]) % 26) if match[0].isalnum() else "?"

    def markup(match: re.Match[str]) -> str:
        if match[2]:
            origin = Origin(file, text.count("\n", 0, match.start()) + 1)
            raise InputError("a tree may have no DOCTYPE, and no entities", origin, "take it out")
        if not match[3]:
            return blank(match[0])
        tag = re.sub(r""""[^"]*"|'[^']*'""", lambda v: f'"{blank(v[0][1:-1])}"', match[0])
        tag = re.sub(r'("\s*")(?=[^\s/>])|"\s*"', _spaced, tag)
        return re.sub(r"[^\x00-\x7f]", letter, tag)

    return _PIECE.sub(markup, text)


def _spaced(value: re.Match[str]) -> str:
    """The library needs no blank between attributes, so one of the value's is moved there."""
    return value[0].replace(" ", "", 1) + " " if value[1] and " " in value[0] else value[0]
