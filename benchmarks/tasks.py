"""What a task costs in xfrm, with its record, and in SimPy and py_trees, which keep none."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

import simpy
from py_trees.behaviour import Behaviour
from py_trees.behaviours import TickCounter
from py_trees.common import ParallelPolicy, Status
from py_trees.composites import Parallel, Sequence

from benchmarks.timing import Work, medians, row
from xfrm.content import Content
from xfrm.plan.source import Plan
from xfrm.planner.mission import Mission
from xfrm.world.scenario import Scenario

TURNS = 2000

Process = Generator[simpy.Event, Any, None]


def in_xfrm(step: str) -> Mission:
    return Mission(Scenario("steps", Plan.parse(f"(defplan main [] {step})"), Content()))


def timed(env: simpy.Environment, seconds: float) -> Process:
    yield env.timeout(seconds)


def cancellable(env: simpy.Environment, seconds: float) -> Process:
    try:
        yield env.timeout(seconds)
    except simpy.Interrupt:
        return


def simpy_sequence(env: simpy.Environment) -> Process:
    for _ in range(TURNS):
        yield env.process(timed(env, 1))


def simpy_parallel(env: simpy.Environment) -> Process:
    for _ in range(TURNS):
        yield env.all_of([env.process(timed(env, 1)) for _ in range(4)])


def simpy_race(env: simpy.Environment) -> Process:
    for _ in range(TURNS):
        rivals = [env.process(cancellable(env, seconds)) for seconds in (1, 2)]
        yield env.any_of(rivals)
        for rival in rivals:
            if rival.is_alive:
                rival.interrupt()


def in_simpy(plan: Callable[[simpy.Environment], Process]) -> None:
    env = simpy.Environment()
    env.process(plan(env))
    env.run()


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
    hy: str
    simpy: Callable[[simpy.Environment], Process]
    tree: Callable[[], Behaviour]


SHAPES = {
    "sequence": Shape(1, "(wait 1)", simpy_sequence, partial(ticks, 1)),
    "4-way parallel": Shape(4, f"(par {'(wait 1)' * 4})", simpy_parallel, tree_parallel),
    "race with cancellation": Shape(2, "(pursue (wait 1) (wait 2))", simpy_race, tree_race),
}


def main() -> None:
    row("µs for a timed step", "xfrm", "SimPy", "py_trees", "÷ SimPy", "÷ py_trees")
    for name, shape in SHAPES.items():
        mission = in_xfrm(f"(for [_ (range {TURNS // 10})] {shape.hy * 10})")
        work: dict[str, Work] = {
            "xfrm": mission.run,
            "SimPy": partial(in_simpy, shape.simpy),
            "py_trees": in_py_trees(shape.tree),
        }
        own, *peers = (s / TURNS / shape.steps * 1e6 for s in medians(work, rounds=21).values())
        row(f"  {name}", *(f"{x:.2f}" for x in (own, *peers, *(own / peer for peer in peers))))


if __name__ == "__main__":
    main()
