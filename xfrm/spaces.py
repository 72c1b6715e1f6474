"""The spaces and invisible characters that text brings along from web pages and word processors.

Between tokens, a space of any kind reads as a plain one, and an invisible character as nothing.
Within a token, an invisible character is refused by name, since it may stand for a space as well
as for nothing. Strings and comments are left as they are.
"""

import re
import unicodedata

from xfrm.errors import InputError, Origin

SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))

# The soft hyphen, the characters of no width, and the marks of writing direction.
INVISIBLE = (
    "\xad\u061c\u180e\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e"
    "\u2060\u2061\u2062\u2063\u2064\u2066\u2067\u2068\u2069\ufeff"
)

# A joiner before a letter that is not ASCII is part of the spelling, as in Persian and in emoji.
_HIDDEN = re.compile(rf"(?![\u200c\u200d][^\x00-\x7f{SPACES}{INVISIBLE}])[{INVISIBLE}]+")
_SEPARATORS = " \t\n\r()[]{},;" + SPACES


def refuse_hidden(token: str, origin: Origin) -> None:
    """Raise if the token holds an invisible character."""
    if hidden := _HIDDEN.search(token):
        raise _refusal(hidden, origin)


def respaced(text: str, literal: str, file: str | None = None) -> str:
    """The text with plain spaces between its tokens. Lines keep their numbers.

    `literal` is a regular expression for the language's strings and comments. An invisible
    character within a token raises an `InputError`, with its line if there is a `file`.
    """
    if text.isascii():
        return text

    def plain(match: re.Match[str]) -> str:
        if match["literal"] is not None:
            return match[0]
        if match[0] in SPACES:
            return " "
        start, end = match.span()
        if text[start - 1 : start] in _SEPARATORS or text[end : end + 1] in _SEPARATORS:
            return ""
        raise _refusal(match, Origin(file, text.count("\n", 0, start) + 1) if file else None)

    return re.sub(f"(?P<literal>{literal})|[{SPACES}]|{_HIDDEN.pattern}", plain, text)


def _refusal(hidden: re.Match[str], origin: Origin | None) -> InputError:
    character, rest = hidden[0][0], hidden.string[hidden.end() : hidden.end() + 20]
    word = re.split(rf"[\s()\[\]{{}}{INVISIBLE}]", rest)[0]
    name = f"U+{ord(character):04X} ({unicodedata.name(character).lower()})"
    place = f'before "{word}"' if word else "after a name"
    hint = "delete it, or type a space in its place"
    return InputError(f"an invisible character, {name}, stands {place}", origin, hint)
