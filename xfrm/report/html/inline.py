"""Styled text as HTML. All of it goes into elements as text, so none can become markup."""

import io
from collections.abc import Iterable
from itertools import groupby
from xml.etree.ElementTree import Element

from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

_CONSOLE = Console(file=io.StringIO(), width=80, highlight=False, markup=False, emoji=False)
_COLOURS = ("plain", "red", "green", "yellow", "blue", "magenta", "cyan", "plain")  # as ANSI's
_GUIDES = {"│": "through", "┊": "through", "├": "through turn", "└": "turn", " ": ""}


def element(tag: str, classes: str = "", text: str = "", *children: Element) -> Element:
    """Return an element with its classes, its text and then its children."""
    made = Element(tag, {"class": " ".join(classes.split())} if classes.strip() else {})
    made.text = text
    made.extend(children)
    return made


def bar(start: float, end: float, colour: str) -> Element:
    """Return a bar between these shares of its parent's width."""
    made = element("i", f"bar {colour}")
    made.set("style", f"left:{start:.2%};width:{end - start:.2%}")
    return made


def line(tag: str, text: Text | str) -> Element:
    """Return the text as one element. A label wraps beside the guides of its tree."""
    text = Text(text) if isinstance(text, str) else text.copy()
    text.stylize_before(text.style)  # `render` drops it from a text without spans
    runs = [(is_guide, list(run)) for is_guide, run in groupby(text.render(_CONSOLE), _is_guide)]
    if not any(is_guide for is_guide, _ in runs):
        return _filled(element(tag, "lines" * ("\n" in text.plain)), text.render(_CONSOLE))
    branch = element("span", "branch")
    for is_guide, run in runs:
        if is_guide:
            glyphs = "".join(segment.text for segment in run)[::2]
            branch.extend([element("i", f"guide {_GUIDES[glyph]}") for glyph in glyphs])
        else:
            branch.append(_filled(element("span"), run))
    return element(tag, "", "", branch)


def verbatim(part: RenderableType) -> Element:
    """Return any renderable as a terminal would draw it, such as a world's own picture."""
    return _filled(element("pre"), _CONSOLE.render(part))


def classes_of(style: Style | str | None) -> str:
    """Return the classes of `page.css` that stand for a style."""
    style = _CONSOLE.get_style(style or "none", default="none")
    names = [name for name in ("bold", "dim", "italic") if getattr(style, name)]
    if style.color is not None and style.color.number is not None and style.color.number < 16:
        names.append(_COLOURS[style.color.number % 8])
    return " ".join([*names, style.meta.get("role", "")]).strip()


def _is_guide(segment: Segment) -> bool:
    return segment.style is not None and segment.style.meta.get("role") == "guide"


def _filled(parent: Element, segments: Iterable[Segment]) -> Element:
    for text, style, _ in Segment.simplify(Segment.filter_control(segments)):
        meta = style.meta if style else {}
        if meta.get("role") == "stretch":
            parent.append(
                element("span", "track", "", bar(meta["start"], meta["end"], meta["colour"]))
            )
            continue
        span = element("span", classes_of(style), text)
        if meta.get("role") == "code" and len(text) > 2 and text[0] == text[-1] == "`":
            span.text = text[1:-1]
        if style is not None and (colours := _own_colours(style)):
            span.set("style", colours)
        if span.attrib:
            parent.append(span)
        elif len(parent):
            parent[-1].tail = (parent[-1].tail or "") + text
        else:
            parent.text = (parent.text or "") + text
    return parent


def _own_colours(style: Style) -> str:
    """Those of a world's picture, which the page's palette has no name for."""
    rules = []
    if style.color and not style.color.is_system_defined:
        rules.append(f"color:{style.color.get_truecolor().hex}")
    if style.bgcolor and not style.bgcolor.is_default:
        rules.append(f"background:{style.bgcolor.get_truecolor(foreground=False).hex}")
    return ";".join(rules)
