"""A timeline as HTML."""

import math
from xml.etree.ElementTree import Element

from xfrm.report.html.inline import bar, classes_of, element
from xfrm.report.timeline import Lane, Lanes, Mark
from xfrm.report.wording import counted, number, printable, seconds

_MAX_LANES = 60
_PLACES = 1000  # across a lane. Marks that share one are drawn once, which keeps long runs small


def chart(lanes: Lanes) -> Element:
    """Return a row for each lane, and the axis. The pointer on a mark tells what it is."""
    actions, hidden = lanes.actions[:_MAX_LANES], len(lanes.actions) - _MAX_LANES
    rows = [_row(lanes, lane) for lane in (*actions, *lanes.events, *lanes.ending)]
    legend = "A bar is a step that took time, and is red if it failed. A dot is an event."
    legend += f" {counted(hidden, 'more lane')} not shown." * (hidden > 0)
    drawn = element("div", "chart", "", *rows, _axis(lanes))
    return element("figure", "", "", drawn, element("figcaption", "dim", legend))


def _row(lanes: Lanes, lane: Lane) -> Element:
    marks: dict[tuple[int, int, bool], Mark] = {}
    for mark in lane.marks:
        if mark.end >= lanes.since:
            left, right = (round(_PLACES * lanes.share(time)) for time in (mark.start, mark.end))
            marks.setdefault((left, right, mark.failed), mark)

    track = element("div", "lane")
    for mark in sorted(marks.values(), key=lambda each: each.failed):  # failures on top
        colour = "red" if mark.failed else classes_of(lane.style)
        start, end = max(lanes.share(mark.start), 0.0), lanes.share(mark.end)
        drawn = bar(start, end, f"{colour} dot" if mark.end == mark.start else colour)
        when = f"{number(mark.start)} to " * (mark.end > mark.start) + seconds(mark.end)
        drawn.set("title", printable(f"{mark.label()}, {when}"))
        track.append(drawn)
    return element("div", "row", "", element("div", "name", printable(lane.name)), track)


def _axis(lanes: Lanes) -> Element:
    power = 10 ** math.floor(math.log10(lanes.length / 5))
    step = next(power * each for each in (1, 2, 5, 10) if lanes.length / (power * each) <= 5)
    axis = element("div", "axis dim")
    for index in range(math.ceil(lanes.since / step), int((lanes.since + lanes.length) / step) + 1):
        axis.append(tick := element("span", "", seconds(index * step)))
        tick.set("style", f"left:{lanes.share(index * step):.2%}")
    return element("div", "row", "", element("div"), axis)
