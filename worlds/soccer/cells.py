"""The pitch as cells with two whole teams on it, for a problem in PDDL."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from random import Random

import xfrm

from .settings import LENGTH, WIDTH

Cell = tuple[int, int]
Fact = tuple[str, ...]

_CELLS = list(product(range(int(LENGTH)), range(int(WIDTH))))  # of a metre each
_MATES, _OPPONENTS = 10, 11
_GOAL = (LENGTH - 0.5, (WIDTH - 1) / 2)  # in the cells' own numbering
_RANGE = 2  # of a shot
_START, _BALL = (0, 2), (1, 2)


class Cells(xfrm.Table, frozen=True):
    lineup: int = 0  # numbers a random placing of the other players

    def objects(self) -> dict[str, str]:
        mates = {f"mate-{number}": "player" for number in range(_MATES)}
        return dict.fromkeys(map(_name, _CELLS), "cell") | mates

    def facts(self) -> Iterator[Fact]:
        """A lost ball rolls to one free cell, two away if there is one."""
        luck = Random(f"rolls {self.lineup}")
        mates, free = _placing(self.lineup)
        yield from [("at", _name(_START)), ("ball-at", _name(_BALL))]
        yield from (("stands", f"mate-{n}", _name(cell)) for n, cell in enumerate(mates))
        for cell in free:
            near = [other for other in free if 0 < _apart(cell, other) <= 2]
            rolls_to = max(near, key=lambda other: _apart(cell, other) + luck.random())
            yield "free", _name(cell)
            yield "rolls", _name(cell), _name(rolls_to)
            yield from (("near", _name(cell), _name(other)) for other in near)
            yield from (("beside", _name(cell), _name(to)) for to in near if _apart(cell, to) == 1)
            if _is_in_range(cell):
                yield "in-range", _name(cell)


@lru_cache(maxsize=len(_CELLS))
def steps_from(lineup: int, start: str) -> dict[str, int]:
    """The dribbles to each cell that no opponent stands in."""
    origins = [cell for cell in _CELLS if _name(cell) == start]
    return {_name(cell): n for cell, n in _steps(origins, _placing(lineup)[1]).items()}


@lru_cache(maxsize=16)
def _placing(lineup: int) -> tuple[list[Cell], list[Cell]]:
    """The teammates' cells, and all that no opponent stands in. Those are connected."""
    luck = Random(f"lineup {lineup}")
    while True:
        others = [cell for cell in _CELLS if cell not in (_START, _BALL)]
        others.sort(key=lambda _: luck.random())
        free = [cell for cell in _CELLS if cell not in others[:_OPPONENTS]]
        if len(_steps([_START], free)) == len(free) and any(map(_is_in_range, free)):
            return others[_OPPONENTS : _OPPONENTS + _MATES], free


def _steps(origins: Sequence[Cell], free: Sequence[Cell]) -> dict[Cell, int]:
    steps, queue = dict.fromkeys(origins, 0), list(origins)
    for cell in queue:
        for to in free:
            if to not in steps and _apart(cell, to) == 1:
                steps[to] = steps[cell] + 1
                queue.append(to)
    return steps


def _is_in_range(cell: Cell) -> bool:
    return math.dist(cell, _GOAL) < _RANGE


def _apart(one: Cell, other: Cell) -> int:
    return max(abs(one[0] - other[0]), abs(one[1] - other[1]))


def _name(cell: Cell) -> str:
    return f"c{cell[0]}-{cell[1]}"
