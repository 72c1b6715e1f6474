"""`solve` beside a memoised search, and the ocean's voyages beside SimPy's."""

import math
import random
import time
from collections.abc import Callable, Generator
from functools import cache, partial
from statistics import fmean
from typing import Any, cast

import simpy

import xfrm
from benchmarks.timing import medians, row
from benchmarks.workloads import hunt, solved
from xfrm.content import Content
from xfrm.world.plugins import import_plugin

Process = Generator[simpy.Event, Any, None]

VOYAGES = 5000


def maze_search(horizon: int) -> Callable[[], float]:
    """Value iteration's recursion, written for this one problem. A move does nothing with 0.1.

    It memoises each cell at each depth, and gives only the policy's value.
    """
    maze = cast(Any, hunt(1).start(0).world).maze
    distances = import_plugin(Content().worlds()["wumpus"]).distances
    after_gold = 1 + distances(maze, maze.target, True, 0)[maze.gold]
    rewards = {cell: -far - after_gold for cell, far in distances(maze, maze.gold, True, 0).items()}

    def search() -> float:
        @cache
        def value(cell: str, left: int) -> float:
            moves = (to for to in maze.exits[cell].values() if maze.is_safe(to))
            onward = (0.9 * value(to, left - 1) + 0.1 * value(cell, left - 1) for to in moves)
            return float(rewards[cell] + (max(onward) if left else 0))

        return value(maze.start, horizon)

    return search


def solving() -> None:
    row("ms for a policy of horizon", "solve", "memoised")
    for horizon in (2, 4, 6, 8):
        peer = maze_search(horizon)
        assert math.isclose(solved(hunt(horizon)), peer())
        ours = map(solved, [hunt(horizon) for _ in range(3)])
        times = medians({"ours": partial(next, ours), "peer": peer}, rounds=3, warm=False)
        row(f"  {horizon}", *(f"{1000 * seconds:,.2f}" for seconds in times.values()))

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
