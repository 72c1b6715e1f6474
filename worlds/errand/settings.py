"""What an errand scenario says, and how long the robot's actions take."""

import operator
from collections.abc import Iterator
from typing import Any, Literal

from xfrm import Rate, Symbol, Table

Cell = tuple[int, int]

CATEGORIES = ("ball", "block", "box")
MAX_OBJECTS = 200

# Seconds. The paper's untroubled errand takes about 240, nailing adds about 21 for each ball,
# and marking 15. The split among the actions is our own.
STEP = 6
LOOK = 4
CLOSE_LOOK = 12
TRACK = 1
EXAMINE = 4
REACH = 4
GRASP = 5
RELEASE = 4
NAIL = 20
PULL_NAILS = 10
MARK = 14
STOW = 8
CLEANER_MOVE = 10

SIGHT = 3  # cells from which the cleaner is seen
PATROL = 1  # cells that the cleaner strays from its `at`
SIGHTED_CLEANER_RATE = 0.5  # what the robot assumes of a cleaner that its model did not have


class Robot(Table, frozen=True):
    at: Cell = (0, 0)


class Objects(Table, frozen=True):
    category: Literal["ball", "block", "box"]
    at: Cell
    color: str = "white"
    texture: str = "smooth"
    size: str | int | float = "medium"
    count: int = 1
    hidden: bool = False
    nailed: bool = False
    wet: bool = False

    def __post_init__(self) -> None:
        self.limit("count", 0, MAX_OBJECTS)


class Setup(Table, frozen=True):
    size: int | Cell = 12
    robot: Robot = Robot()
    objects: tuple[Objects, ...] = ()

    def __post_init__(self) -> None:
        self.limit("size", 1, 1000)
        self.cell(self.robot.at, "robot.at: ")
        for index, objects in enumerate(self.objects):
            self.cell(objects.at, f"objects[{index}].at: ")
        if sum(objects.count for objects in self.objects) > MAX_OBJECTS:
            raise ValueError(f"objects: more than the limit of {MAX_OBJECTS:,}")

    @property
    def bounds(self) -> Cell:
        return self.size if isinstance(self.size, tuple) else (self.size, self.size)

    def cell(self, place: Any, label: str = "") -> Cell:
        """A place as a cell of this grid."""
        x, y = place if type(place) in (list, tuple) and len(place) == 2 else (None, None)
        if type(x) is not int or type(y) is not int:
            try:  # numpy's arrays and integers will do
                x, y = map(operator.index, place)
            except (TypeError, ValueError):
                hint = "write two whole numbers: [0 8]"
                raise ValueError(f"{label}{place!r} is not a place; {hint}") from None
        width, height = self.bounds
        if not (0 <= x < width and 0 <= y < height):
            raise ValueError(
                f"{label}[{x} {y}] is outside the {width} by {height} grid;"
                " cells count from 0, and `size` sets the grid"
            )
        return x, y

    def around(self, cell: Cell) -> list[Cell]:
        (x, y), (width, height) = cell, self.bounds
        cells = (x, y + 1), (x + 1, y), (x, y - 1), (x - 1, y)
        return [(x, y) for x, y in cells if 0 <= x < width and 0 <= y < height]

    def inventory(self) -> Iterator[tuple[Symbol, Objects]]:
        """Each object by name. Hidden ones come last, so that they change no other's name."""
        counts = dict.fromkeys(CATEGORIES, 0)
        for objects in sorted(self.objects, key=lambda objects: objects.hidden):
            for _ in range(objects.count):
                counts[objects.category] += 1
                yield Symbol(f"{objects.category}-{counts[objects.category]}"), objects


class Contingency(Rate, frozen=True):
    at: Cell | None = None

    def covers(self, cell: Cell) -> bool:
        return self.at is None or self.at == cell


class Rates(Table, frozen=True):
    disappear: Contingency | None = None
    change_shape: Contingency | None = None
    overlook: Contingency | None = None
    misexamine: Contingency | None = None
    hallucinate: Contingency | None = None
    slip: Contingency | None = None
    stuck: Contingency | None = None
    cleaner: Contingency | None = None


def distance(one: Cell, other: Cell) -> int:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


def within(cells: int, one: Cell, other: Cell) -> bool:
    return max(abs(one[0] - other[0]), abs(one[1] - other[1])) <= cells
