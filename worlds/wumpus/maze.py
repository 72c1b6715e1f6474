"""Random mazes, and how far it is through one."""

from __future__ import annotations

import heapq
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

WAYS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}

_MAX_DRAFTS = 200


def cell_name(x: int, y: int) -> str:
    return f"c{x}-{y}"


@dataclass(frozen=True, eq=False)
class Maze:
    exits: dict[str, dict[str, str]]  # for each cell that is no wall: its neighbours, by way
    holes: frozenset[str]
    wumpus: str
    start: str
    gold: str
    target: str

    def is_safe(self, cell: str) -> bool:
        return cell not in self.holes and cell != self.wumpus

    def dangers_beside(self, cell: str, wumpus_lives: bool) -> int:
        others = self.exits[cell].values()
        return sum(each in self.holes or (wumpus_lives and each == self.wumpus) for each in others)

    def risk(self, cell: str, wumpus_lives: bool) -> float:
        """One for each danger beside the cell, and a tenth for each beside a neighbour."""
        further = (self.dangers_beside(each, wumpus_lives) for each in self.exits[cell].values())
        return self.dangers_beside(cell, wumpus_lives) + sum(further) / 10

    def facts(self) -> Iterator[tuple[str, ...]]:
        yield from [("at", self.start), ("gold-at", self.gold), ("target", self.target)]
        yield "wumpus-at", self.wumpus
        for cell, exits in self.exits.items():
            yield from (("next", cell, way, other) for way, other in exits.items())
            if self.is_safe(cell):
                yield "safe", cell


@lru_cache(maxsize=8)
def generated(width: int, height: int, walls: int, holes: int, number: int) -> Maze:
    """Everything lies in a cell of its own, and there is a safe way to the gold and the target."""
    luck = random.Random(f"maze {number}")
    spots = [(x, y) for x in range(width) for y in range(height)]
    if walls + holes + 4 > len(spots):
        raise ValueError(f"size: it has no room for {walls} walls and {holes} holes; give fewer")
    for _ in range(_MAX_DRAFTS):
        spots.sort(key=lambda _: luck.random())
        floor = {spot: cell_name(*spot) for spot in sorted(spots[walls:])}
        exits = {
            name: {
                w: floor[to] for w, (dx, dy) in WAYS.items() if (to := (x + dx, y + dy)) in floor
            }
            for (x, y), name in floor.items()
        }
        wumpus, start, gold, target, *pits = (floor[s] for s in spots[walls : walls + holes + 4])
        maze = Maze(exits, frozenset(pits), wumpus, start, gold, target)
        if distances(maze, start, False, 0).keys() >= {gold, target}:
            return maze
    raise ValueError(f"walls: {walls}, and {holes} holes, leave no way through; give fewer")


@lru_cache(maxsize=256)
def distances(maze: Maze, goal: str, wumpus_lives: bool, wariness: float) -> dict[str, float]:
    """Moves to the goal, and `wariness` more for the risk of each cell that is left."""
    found: dict[str, float] = {}
    queue = [(0.0, goal)]
    while queue:
        distance, cell = heapq.heappop(queue)
        if cell not in found:
            found[cell] = distance
            for other in maze.exits[cell].values() if maze.is_safe(cell) else ():
                cost = 1 + wariness * maze.risk(other, wumpus_lives)
                heapq.heappush(queue, (distance + cost, other))
    return found
