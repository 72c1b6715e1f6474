"""How reports write numbers and headings. All text is `Text`, so users' words are never markup."""

import math
from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from xfrm.projection.statistics import Estimate
from xfrm.report.medium import Heading, Rank

Page = Iterator[RenderableType]  # the parts of a report, from the top down


def heading(title: str, rank: Rank = Rank.DETAIL) -> Heading:
    """Return a horizontal rule with the title at its left."""
    return Heading(Text(printable(title), "bold"), rank)


def printable(text: str) -> str:
    """Return the text with control characters escaped, so that it cannot steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def seconds(time: float) -> str:
    """Write a time with its unit, as in "2.5 s"."""
    return f"{number(time)} s"


def number(value: float) -> str:
    """Write a number with up to three decimals, or with none from 100 up."""
    return f"{value:,.3f}".rstrip("0").rstrip(".") if abs(value) < 100 else f"{value:,.0f}"


def interval(estimate: Estimate, digits: int = 1) -> Text:
    """Write a mean and its margin, as in "4.2 ± 0.3". A margin that rounds to 0 is left out."""
    margin = estimate.margin
    text = Text(f"{estimate.mean:,.{digits}f}")
    return text.append(f" ± {margin:,.{digits}f}", "dim") if margin >= 0.5 / 10**digits else text


def gain(estimate: Estimate) -> Text:
    """As `interval`, with as many decimals as it takes to show a small mean."""
    size = abs(estimate.mean)
    return interval(estimate, 1 - math.floor(math.log10(size)) if 1e-9 < size < 0.1 else 1)


def odds(probability: float) -> str:
    """Write a small probability as in "1 in 12,000", and others as a percentage."""
    if not 0 < probability < 0.01:
        return percent(probability)
    times = float(f"{1 / probability:.3g}")
    return f"1 in {times:,.0f}" if times < 1e10 else f"{probability:.2g}"


def percent(share: float) -> str:
    """Write a share as a percentage, with decimals only when it is near 0 or 1."""
    if 0 < share < 0.001:
        return f"{share:.{-math.floor(math.log10(share)) - 1}%}"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, which takes an s unless the count is 1."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
