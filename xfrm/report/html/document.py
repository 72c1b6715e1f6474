"""A whole report as one page."""

from collections.abc import Iterable
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from rich.console import RenderableType

from xfrm.report.html.blocks import blocks, flattened
from xfrm.report.html.inline import classes_of, element, line
from xfrm.report.medium import Heading, Masthead
from xfrm.report.wording import printable

# The browser itself then refuses to fetch or run anything.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def document(report: Iterable[RenderableType]) -> str:
    """Return the text of the page: a masthead, links to the sections, and the sections by rank."""
    masthead, opening = Masthead("", "Report"), list[RenderableType]()
    sections: list[tuple[Heading, list[RenderableType]]] = []
    for part in flattened(report):
        if isinstance(part, Masthead):
            masthead = part
        elif isinstance(part, Heading):
            sections.append((part, []))
        else:
            (sections[-1][1] if sections else opening).append(part)

    links, main = element("nav"), element("main", "", "", *blocks(opening))
    sections.sort(key=lambda section: section[0].rank)
    for number, (heading, parts) in enumerate((each for each in sections if each[1]), 1):
        title = str(heading.title)
        main.append(section := element("section", "", "", element("h2", "", title), *blocks(parts)))
        section.set("id", f"section-{number}")
        links.append(link := element("a", "", title))
        link.set("href", f"#section-{number}")

    body = element("body", "", "", _header(masthead), *[links] * (len(links) > 2), main)
    page = element("html", "", "", _head(masthead), body)
    page.set("lang", "en")
    return f"<!DOCTYPE html>\n{tostring(page, 'unicode', method='html')}\n"


def _head(masthead: Masthead) -> Element:
    return element(
        "head",
        "",
        "",
        Element("meta", charset="utf-8"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", "", printable(f"{masthead.name} · xfrm {masthead.command}".strip())),
        element("style", "", files(__package__).joinpath("page.css").read_text("utf-8")),
    )


def _header(masthead: Masthead) -> Element:
    command = element("p", "command dim", f"xfrm {masthead.command}")
    header = element("header", "", "", command, element("h1", "", printable(masthead.name)))
    if masthead.result:
        lead = masthead.result[0]
        colour = classes_of(lead.spans[0].style if lead.spans else lead.style).replace("bold", "")
        header.append(
            element("div", f"result {colour}", "", *(line("p", t) for t in masthead.result))
        )
    return header
