"""What a task costs in xfrm, with its record, and in SimPy and py_trees, which keep none."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

import simpy
from py_trees.behaviour import Behaviour
from py_trees.behaviours import TickCounter
from py_trees.common import ParallelPolicy, Status
from py_trees.composites import Parallel, Sequence

from benchmarks.timing import Work, row
from benchmarks.workloads import TURNS, least_seconds, steps
from xfrm.content import Content
from xfrm.plan.source import Plan
from xfrm.planner.mission import Mission
from xfrm.world.scenario import Scenario

Process = Generator[simpy.Event, Any, None]


def in_xfrm(step: str) -> Mission:
    return Mission(Scenario("steps", Plan.parse(f"(defplan main [] {step})"), Content()))


def simpy_sequence(env: simpy.Environment) -> Process:
    for _ in range(TURNS):
        yield env.timeout(1)


def simpy_parallel(env: simpy.Environment) -> Process:
    for _ in range(TURNS):
        yield env.all_of([env.timeout(1) for _ in range(4)])


def simpy_race(env: simpy.Environment) -> Process:
    for _ in range(TURNS):
        yield env.timeout(1) | env.timeout(2)


def in_simpy(plan: Callable[[simpy.Environment], Process]) -> Work:
    def run() -> None:
        env = simpy.Environment()
        env.process(plan(env))
        env.run()

    return run


def ticks(count: int) -> Behaviour:
    return TickCounter("step", count, Status.SUCCESS)


def tree_parallel() -> Behaviour:
    return Parallel("all", ParallelPolicy.SuccessOnAll(), [ticks(1) for _ in range(4)])


def tree_race() -> Behaviour:
    return Parallel("race", ParallelPolicy.SuccessOnOne(), [ticks(1), ticks(2)])


def in_py_trees(turn: Callable[[], Behaviour]) -> Callable[[], None]:
    """One short tree, built beforehand and run again: a tick scans all of a sequence's children."""
    root = Sequence("steps", memory=True, children=[turn() for _ in range(10)])

    def run() -> None:
        for _ in range(TURNS // 10):
            root.tick_once()
            while root.status != Status.SUCCESS:
                root.tick_once()

    return run


class Shape(NamedTuple):
    steps: int  # timed ones, in a turn
    simpy: Callable[[simpy.Environment], Process]
    tree: Callable[[], Behaviour]


SHAPES = {
    "sequence": Shape(1, simpy_sequence, partial(ticks, 1)),
    "4-way parallel": Shape(4, simpy_parallel, tree_parallel),
    "race with cancellation": Shape(2, simpy_race, tree_race),
}


def main() -> None:
    row("µs for a timed step", "xfrm", "SimPy", "py_trees", "÷ SimPy", "÷ py_trees")
    for name, shape in SHAPES.items():
        others = in_simpy(shape.simpy), in_py_trees(shape.tree)
        seconds = steps(name), *(least_seconds(work, 25) for work in others)
        own, *peers = (each / TURNS / shape.steps * 1e6 for each in seconds)
        row(f"  {name}", *(f"{x:.2f}" for x in (own, *peers, *(own / peer for peer in peers))))


if __name__ == "__main__":
    main()
