"""`solve` beside a plain search of the tree, and the ocean's voyages beside SimPy's."""

import math
import random
import time
from collections.abc import Callable, Generator
from functools import partial
from statistics import fmean
from typing import Any

import simpy

import xfrm
from benchmarks.timing import medians, row
from xfrm.content import Content
from xfrm.world.plugins import import_plugin

Process = Generator[simpy.Event, Any, None]

VOYAGES = 5000

_SKELETON = '(while True (choose-for [[way cell] (exits)] (perform "move" (here) way cell)))'


def hunt(horizon: int) -> Any:
    """A mission of its own has nothing worked out yet."""
    job = f"(solve :horizon {horizon} :reward (- (way-to-go)) {_SKELETON})"
    return xfrm.load("wumpus", changes={"job": job})


def solved(mission: Any) -> float:
    executor = mission.start(0)
    executor.run(until=0)
    return float(
        next(e.what.arguments[0] for e in executor.record.events if e.what.head == "solved")
    )


def searched(maze: Any, rewards: dict[str, float], cell: str, horizon: int) -> float:
    """DTGolog's BestDo, written for this one problem. A move does nothing with 0.1."""
    if horizon == 0:
        return rewards[cell]
    onward = partial(searched, maze, rewards, horizon=horizon - 1)
    moves = (to for to in maze.exits[cell].values() if maze.is_safe(to))
    return rewards[cell] + max(0.9 * onward(to) + 0.1 * onward(cell) for to in moves)


def solving() -> None:
    maze = hunt(1).start(0).world.maze
    distances = import_plugin(Content().worlds()["wumpus"]).distances
    after_gold = 1 + distances(maze, maze.target, True, 0)[maze.gold]
    rewards = {cell: -far - after_gold for cell, far in distances(maze, maze.gold, True, 0).items()}

    row("ms for a policy of horizon", "solve", "plain tree")
    for horizon in (2, 4, 6, 8):
        peer = partial(searched, maze, rewards, maze.start, horizon)
        assert math.isclose(solved(hunt(horizon)), peer())
        ours = map(solved, [hunt(horizon) for _ in range(3)])
        times = medians({"ours": partial(next, ours), "peer": peer}, rounds=3, warm=False)
        row(f"  {horizon}", *(f"{1000 * seconds:,.1f}" for seconds in times.values()))

    mission, began = hunt(20), time.perf_counter()
    try:
        solved(mission)
    except xfrm.InputError:
        row("  20, refused", f"{1000 * (time.perf_counter() - began):,.1f}")


def simpy_voyage(setup: Any, seed: int) -> float:
    """Only the times of `goto` in case 2: meet, dive, come back to the waypoint, connect."""
    env, luck = simpy.Environment(), random.Random(seed)

    def leg(start: Any, end: Any) -> Process:
        yield env.timeout(3 + math.dist(start, end) / setup.speed)
        yield env.timeout(abs(luck.gauss(1, 0.05)) / setup.speed)

    def team() -> Process:
        for start, end in zip((setup.start, *setup.route), setup.route, strict=False):
            yield env.all_of([env.process(leg(start, end)) for _ in range(2)])
            yield env.timeout(3)

    env.run(env.process(team()))
    return env.now


def voyaging() -> None:
    job = "(with-replan-policies [goto satellite] (survey))"
    truth = {"seas": [{"x": {"mean": 1, "spread": 0.05}}]}
    mission = xfrm.load("ocean", changes={"job": job, "truth": truth})
    voyages: dict[str, Callable[[int], float]] = {
        "xfrm": lambda seed: mission.run(seed, planning=False).score.duration,
        "SimPy": partial(simpy_voyage, mission.scenario.setup),
    }
    row(f"{VOYAGES:,} voyages by goto", "seconds", "mean duration")
    for name, voyage in voyages.items():
        began = time.perf_counter()
        duration = fmean(map(voyage, range(VOYAGES)))
        row(f"  {name}", f"{time.perf_counter() - began:.1f}", f"{duration:,.0f}")


if __name__ == "__main__":
    solving()
    voyaging()
