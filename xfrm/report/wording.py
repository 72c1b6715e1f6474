"""How reports write numbers and headings. All text is `Text`, so users' words are never markup."""

import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.rule import Rule
from rich.text import Text

from xfrm.projection.statistics import Estimate

Page = Iterator[RenderableType]  # the parts of a report, from the top down


def heading(title: str) -> Rule:
    return Rule(Text(printable(title), "bold"), align="left", style="dim")


def printable(text: str) -> str:
    """The text without characters that would steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def seconds(time: float) -> str:
    return f"{number(time)} s"


def number(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) < 100 else f"{value:,.0f}"


def interval(estimate: Estimate, digits: int = 1) -> Text:
    margin = estimate.margin
    text = Text(f"{estimate.mean:,.{digits}f}")
    return text.append(f" ± {margin:,.{digits}f}", "dim") if margin >= 0.5 / 10**digits else text


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return f"{share:.{-math.floor(math.log10(share)) - 1}%}"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
