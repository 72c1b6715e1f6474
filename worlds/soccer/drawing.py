"""The pitch as a picture for the terminal."""

from rich.text import Text

from . import settings
from .play import Play
from .settings import BALL, LENGTH, RECEIVER, WIDTH, Point

_COLUMNS, _ROWS = 36, 12
_OPPONENTS = (settings.MARKER, settings.INTERCEPTOR, settings.ATTACKER)
_MARKS = {BALL: ("●", "bold yellow")} | dict.fromkeys(_OPPONENTS, ("x", "bold red"))


def _cell(point: Point) -> tuple[int, int]:
    column, row = int(point[0] / LENGTH * _COLUMNS), int((WIDTH - point[1]) / WIDTH * _ROWS)
    return max(0, min(column, _COLUMNS - 1)), max(0, min(row, _ROWS - 1))


def draw(world: Play) -> Text:
    """Bodies that share a cell are moved to the nearest free one of its row."""
    left, bottom, right, top = world.beliefs["zone", RECEIVER] or settings.DEFENSE_ZONE
    (first, upper), (last, lower) = _cell((left, top - 0.01)), _cell((right - 0.01, bottom + 0.01))
    cells = {(x, y): ("·", "dim") for x in range(first, last + 1) for y in range(upper, lower + 1)}
    for _, predicate, subject, value, _ in world.truth.log:
        if (predicate, subject) == ("loc", BALL):
            cells[_cell(value)] = ("∘", "yellow")

    taken: set[tuple[int, int]] = set()
    for name, place in world.truth.all("loc").items():
        _, row = _cell(place)
        free = (x for x in range(_COLUMNS) if (x, row) not in taken)
        spot = min(free, key=lambda x: abs(x + 0.5 - place[0] / LENGTH * _COLUMNS)), row
        taken.add(spot)
        cells[spot] = _MARKS.get(name, (name[-1], "bold cyan"))

    picture = Text(f"┌{'─' * _COLUMNS}┐\n")
    for row in range(_ROWS):
        line = (cells.get((column, row), " ") for column in range(_COLUMNS))
        picture.append_text(Text.assemble("│", *line, "│\n"))
    picture.append(f"└{'─' * _COLUMNS}┘\n")
    picture.append("b r" if world.setup.given.passing else "1 2 G", "bold cyan").append(" ours ")
    picture.append("x", "bold red").append(" opponent ").append("●", "bold yellow")
    return picture.append(f" ball · zone\n{world.verdict() or 'in play'}")
