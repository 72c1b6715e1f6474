"""The work that `targets` times. It runs as a script, under this checkout and under a release.

So it uses only xfrm's public names, and nothing else from this folder. It prints one number.
"""

from __future__ import annotations

import gc
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import xfrm

if TYPE_CHECKING:
    from xfrm.planner.mission import Mission

TURNS = 2000
SHAPES = {
    "sequence": "(wait 1)",
    "4-way parallel": "(par (wait 1) (wait 1) (wait 1) (wait 1))",
    "race with cancellation": "(pursue (wait 1) (wait 2))",
}
SKELETON = '(while True (choose-for [[way cell] (exits)] (perform "move" (here) way cell)))'
FUTURES = 500

_TROUBLES = ("disappear", "change-shape", "overlook", "misexamine", "slip", "stuck")


def least_seconds(work: Callable[[], object], rounds: int) -> float:
    """The quickest of several runs, each with the cycle collector off."""
    times = []
    for _ in range(rounds):
        gc.collect()
        gc.disable()
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
        gc.enable()
    return min(times)


def steps(shape: str) -> float:
    """Seconds for `TURNS` turns of a shape."""
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "steps.hy")
        plan.write_text(f"(defplan main [] (for [_ (range {TURNS // 10})] {SHAPES[shape] * 10}))")
        return least_seconds(xfrm.load(plan).run, 25)


def hunt(horizon: int) -> Mission:
    """A mission of its own has nothing worked out yet."""
    job = f"(solve :horizon {horizon} :reward (- (way-to-go)) {SKELETON})"
    return xfrm.load("wumpus", changes={"job": job})


def solved(mission: Mission) -> float:
    """The value of the mission's first policy."""
    executor = mission.start(0)
    executor.run(until=0)
    events = (event.what for event in executor.record.events)
    return float(next(each.arguments[0] for each in events if each.head == "solved"))


def solve() -> float:
    solved(hunt(2))
    return least_seconds(map(solved, [hunt(8) for _ in range(5)]).__next__, 5)


def _troubled() -> Mission:
    """With Prolog started."""
    mission = xfrm.load("errand", changes={"model": {t: {"probability": 0.2} for t in _TROUBLES}})
    mission.project(2, seed=1)
    return mission


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def project() -> float:
    mission = _troubled()
    return _seconds(lambda: mission.project(FUTURES))


def improve() -> float:
    return _seconds(_troubled().improve)


def cleaner() -> float:
    """The whole command, with its report."""
    command = [sys.executable, "-m", "xfrm", "run", "cleaner", "--workers", "1"]
    return _seconds(lambda: subprocess.run(command, capture_output=True, check=False))


def cleaner_utility(seed: str) -> float:
    return xfrm.load("cleaner").run(int(seed)).score.utility


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
