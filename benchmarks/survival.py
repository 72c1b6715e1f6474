"""The best chance of winning that any robot has in the mazes of `xfrm experiment wumpus`.

Value iteration over the true rates, which the experiment's robot is not told, without a time limit.
"""

from statistics import fmean
from typing import Any

import numpy as np

from xfrm.content import Content
from xfrm.world.plugins import import_plugin

WAYS = ("north", "east", "south", "west")


def best_chance(maze: Any, astray: float, lose_gold: float) -> float:
    """A state is the robot's cell and the gold's: one past the last, while it is carried."""
    index = {cell: number for number, cell in enumerate(maze.exits)}
    cells, carried = np.arange(len(index)), len(index)
    ends = np.array([[index[maze.exits[c].get(way, c)] for way in WAYS] for c in index])
    allowed = (ends != cells[:, None]) & np.array([maze.is_safe(cell) for cell in index])[ends]
    can_shoot = (ends == index[maze.wumpus]).any(axis=1)

    after_shooting = values = np.zeros((carried, carried + 1))
    for dangers in (maze.holes, maze.holes | {maze.wumpus}):
        deadly = [index[cell] for cell in dangers]
        after_shooting, values, change = values, np.zeros_like(values), 1.0
        while change > 1e-6:
            reached = values[ends]
            reached[:, :, carried] += lose_gold * (
                reached[cells, :, cells] - reached[:, :, carried]
            )
            others = (reached.sum(axis=1, keepdims=True) - reached) / 3
            moves = np.where(allowed[:, :, None], (1 - astray) * reached + astray * others, 0)
            better = moves.max(axis=1)
            better[cells, cells] = np.maximum(better[cells, cells], values[:, carried])
            better[can_shoot] = np.maximum(better[can_shoot], after_shooting[can_shoot])
            better[index[maze.target], carried], better[deadly] = 1, 0
            change, values = np.abs(better - values).max(), better
    return float(values[index[maze.start], index[maze.gold]])


def main() -> None:
    module = import_plugin(Content().experiments()["wumpus"])
    for case in module.experiment.cases:
        worlds = (module.mission_for(case, "pddl", seed).start(seed).world for seed in range(100))
        chances = (
            best_chance(w.maze, w.rates.astray.probability, w.rates.lose_gold.probability)
            for w in worlds
        )
        print(f"{case:14} {fmean(chances):.1%}", flush=True)


if __name__ == "__main__":
    main()
