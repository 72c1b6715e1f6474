"""Users' Prolog text, with the spaces that it may have been pasted with made plain."""

from xfrm.spaces import respaced

_ESCAPE = r"\\(?:x[0-9a-fA-F]+\\?|[0-7]+\\?|[\s\S])"
_QUOTED_OR_COMMENT = "|".join(
    [
        r"%.*",
        r"/\*[\s\S]*?(?:\*/|\Z)",
        rf"\b0'(?:{_ESCAPE}|''|[\s\S])",  # a character's code
        r"\b\d+'",  # a number in another base
        *(rf"{quote}(?:{_ESCAPE}|[^{quote}\\])*{quote}?" for quote in "'\"`"),
    ]
)


def plain_prolog(text: str, file: str | None = None) -> str:
    """Return the text of a file or a goal with plain spaces, outside its quotes and comments.

    Versions of SWI-Prolog differ in which spaces they take, and none names the one it refuses.
    """
    return respaced(text, _QUOTED_OR_COMMENT, file)
