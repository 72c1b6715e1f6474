"""What a report tells a browser beyond what a terminal can show.

A report is one list of rich's renderables, whatever the medium. Its few parts that differ are
`ByMedium`, and its text carries roles, which a terminal ignores.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.measure import Measurement, measure_renderables
from rich.rule import Rule
from rich.style import Style
from rich.text import Text

# Lines that draw a tree, text from a user's file, and a step that is to blame.
GUIDE = Style(dim=True, meta={"role": "guide"})
CODE = Style(meta={"role": "code"})
BLAMED = Style(meta={"role": "blamed"})


def stretch(start: float, end: float, colour: str = "blue") -> Style:
    """A style whose text a browser draws as a bar, between these shares of the full width."""
    return Style(meta={"role": "stretch", "start": start, "end": end, "colour": colour})


class Rank(IntEnum):
    """The order of a page's sections. A terminal is read from the bottom, a page from the top."""

    SUMMARY = 0
    CAUSES = 1
    PLAN = 2
    DETAIL = 3
    APPENDIX = 4


class Heading(Rule):
    """Starts a section. A browser orders sections by their `rank`, and then as they come."""

    def __init__(self, title: Text, rank: Rank) -> None:
        super().__init__(title, align="left", style="dim")
        self.rank = rank


@dataclass(frozen=True, slots=True)
class ByMedium:
    """Parts for a browser, which are made only if wanted, and what a terminal has instead."""

    browser: Callable[[], Iterable[RenderableType]] = tuple
    terminal: Sequence[RenderableType] = ()

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield from self.terminal

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return measure_renderables(console, options, self.terminal)


@dataclass(frozen=True, slots=True)
class Masthead:
    """The top of a page: the command, its target, and its result, of which the first line leads.

    A terminal shows none of it.
    """

    command: str
    name: str
    result: tuple[Text, ...] = ()

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        return ()


@dataclass(frozen=True, slots=True)
class Boxed:
    """Parts that belong together. A browser draws a box of this `kind` around them."""

    kind: str  # a class of `page.css`
    parts: tuple[RenderableType, ...]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield from self.parts

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return measure_renderables(console, options, self.parts)


def boxed(kind: str, *parts: RenderableType) -> Boxed:
    """Return the parts as one."""
    return Boxed(kind, parts)
