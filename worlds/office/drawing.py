"""The office as a map for the terminal."""

import math
from itertools import pairwise

from rich.text import Text

from .doors import CLOSED, ROBOT
from .floorplan import FloorPlan
from .requests import Requests
from .settings import Point

_COLUMNS = 38
_ROWS = 16

_Cell = tuple[int, int]


class _Map:
    """What no region covers is wall. A floor that fits is drawn at a cell to the metre or more."""

    def __init__(self, world: Requests) -> None:
        boxes = [region.box for region in world.floor.regions.values()]
        self._left, self._top = min(box[0] for box in boxes), max(box[3] for box in boxes)
        width, height = max(b[2] for b in boxes) - self._left, self._top - min(b[1] for b in boxes)
        across = min((_COLUMNS - 2) / width, 2.0)
        self._across, self._down = math.floor(across) or across, min((_ROWS - 2) / height, 1.0)
        self.columns = math.ceil(width * self._across - 1e-9) + 2
        self.rows = math.ceil(height * self._down - 1e-9) + 2
        self.cells: dict[_Cell, tuple[str, str]] = {}

    def cell(self, point: Point) -> _Cell:
        column = 1 + int((point[0] - self._left) * self._across)
        row = 1 + int((self._top - point[1]) * self._down)
        return min(column, self.columns - 2), min(row, self.rows - 2)

    def corners(self, box: tuple[float, float, float, float]) -> tuple[_Cell, _Cell]:
        """The upper left and the lower right of the cells that are mostly within a box."""
        left, bottom, right, top = box
        dx = min(0.5 / self._across, (right - left) / 2)
        dy = min(0.5 / self._down, (top - bottom) / 2)
        return self.cell((left + dx, top - dy)), self.cell((right - dx, bottom + dy))

    def fill(self, box: tuple[float, float, float, float]) -> None:
        (first, upper), (last, lower) = self.corners(box)
        for column in range(first, last + 1):
            self.cells |= {(column, row): (" ", "") for row in range(upper, lower + 1)}

    def trace(self, start: Point, end: Point) -> None:
        """A way along a wall is drawn on the wall's open side."""
        steps = math.ceil(2 * math.dist(start, end) * self._across) or 1
        for step in range(steps + 1):
            x, y = (a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
            near = [self.cell((x, y + lift)) for lift in (0.01, -0.01)]
            if open_cells := [cell for cell in near if cell in self.cells]:
                self.cells[max(open_cells, key=self._openness)] = ("∘", "cyan")

    def _openness(self, cell: _Cell) -> int:
        return sum((cell[0] + side, cell[1]) in self.cells for side in (-1, 1))

    def text(self) -> Text:
        picture = Text()
        for row in range(self.rows):
            for column in range(self.columns):
                picture.append(*self.cells.get((column, row), ("░", "dim")))
            picture.append("\n")
        return picture


def _label(chart: _Map, floor: FloorPlan) -> None:
    """Each office gets as much of the end of its name as fits, on the side away from its door."""
    for name in floor.offices:
        box = floor.regions[name].box
        (first, upper), (last, lower) = chart.corners(box)
        row = lower if any(y >= box[3] for _, y in floor.portals[name].values()) else upper
        for offset, letter in enumerate(name[first - last - 1 :].lstrip("-")):
            chart.cells[first + offset, row] = (letter if letter.isprintable() else "?", "bold")


def draw(world: Requests) -> Text:
    floor, truth, chart = world.floor, world.truth, _Map(world)
    for region in floor.regions.values():
        chart.fill(region.box)
    way = [value for _, predicate, _, value, _ in truth.log if predicate == "position"]
    for start, end in pairwise(way[-400:]):
        chart.trace(start, end)

    _label(chart, floor)
    for doorway, room in floor.doors.items():
        if truth["door", room] == CLOSED:
            chart.cells[chart.cell(floor.centre(doorway))] = ("█", "red")
    for event in world.events:
        if event.what.head == "bumped":
            chart.cells[chart.cell(floor.centre(event.what.arguments[0]))] = ("✗", "bold red")
    chart.cells[chart.cell(floor.centre(world.setup.home))] = ("+", "bold yellow")
    chart.cells[chart.cell(world.whereabouts()[0])] = ("R", "bold cyan")

    picture = chart.text()
    picture.append_text(
        Text.assemble(("R", "bold cyan"), " robot ", ("∘", "cyan"), " way ", ("+", "bold yellow"))
    )
    picture.append(" charger ").append("█", "red").append(" closed\n")
    bumps = world.beliefs["bumps", ROBOT] or 0
    picture.append(f"battery {world.battery():.0%}, ").append("✗", "bold red" if bumps else "dim")
    return picture.append(f" {bumps:,} bump{'s' * (bumps != 1)}")
