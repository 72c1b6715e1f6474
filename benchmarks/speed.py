"""Speed and memory, beside SimPy and py_trees in the same run: `make bench`."""

import subprocess
import sys
import time
from collections.abc import Callable, Generator
from statistics import median
from typing import Any

import py_trees
import simpy

import xfrm
from xfrm.content import Content
from xfrm.plan.source import Plan
from xfrm.planner.mission import Mission
from xfrm.projection.scoring import score
from xfrm.runtime.collector import collector_paused
from xfrm.world.luck import Luck
from xfrm.world.scenario import Scenario

ROUNDS = 9
STEPS = 5000
ERRANDS = 200

_DECISION = """
import resource, sys, time
began = time.perf_counter()
import xfrm
assert xfrm.load("errand").run().decisions[0].accepted
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
"""


def in_xfrm() -> Callable[[], object]:
    plan = Plan.parse(f"(defplan main [] (for [_ (range {STEPS})] (wait 1)))")
    mission = Mission(Scenario("steps", plan, Content()))
    return mission.run


def in_simpy() -> None:
    env = simpy.Environment()

    def step() -> Generator[Any, None, None]:
        yield env.timeout(1)

    def sequence() -> Generator[Any, None, None]:
        for _ in range(STEPS):
            yield env.process(step())

    env.process(sequence())
    env.run()


def in_py_trees() -> None:
    # In sequences of ten: a tick of one long sequence scans all of its children.
    for _ in range(STEPS // 10):
        done = py_trees.common.Status.SUCCESS
        steps = [py_trees.behaviours.TickCounter("step", 1, done) for _ in range(10)]
        root = py_trees.composites.Sequence("steps", memory=True, children=steps)
        while root.status != done:
            root.tick_once()


def projecting() -> Callable[[], object]:
    mission = xfrm.load("errand")
    projector = mission.projector(0)

    @collector_paused()
    def project() -> None:
        for number in range(ERRANDS):  # each in full: sampling would reuse futures that fall alike
            score(projector.simulate(mission.program, Luck(number)), mission.job)

    return project


def medians(work: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The median seconds for each, taking turns so that all meet the same machine."""
    times: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(ROUNDS):
        for name, function in work.items():
            began = time.perf_counter()
            function()
            times[name].append(time.perf_counter() - began)
    return {name: median(values) for name, values in times.items()}


def main() -> None:
    work = {"xfrm": in_xfrm(), "SimPy": in_simpy, "py_trees": in_py_trees, "errands": projecting()}
    seconds = medians(work)
    for name in ("xfrm", "SimPy", "py_trees"):
        print(f"a timed step in {name:<9} {seconds[name] / STEPS * 1e6:8.1f} µs")
    print(f"projected errands a second {ERRANDS / seconds['errands']:7.0f}")

    runs = [subprocess.check_output([sys.executable, "-c", _DECISION]).split() for _ in range(5)]
    print(f"a whole decision, from cold {median(float(run[0]) for run in runs):6.2f} s")
    print(f"its peak memory {max(float(run[1]) for run in runs):18.0f} MB")


if __name__ == "__main__":
    main()
