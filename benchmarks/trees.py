"""Futures a second for a behaviour tree, beside ticking it in BehaviorTree.CPP and in py_trees.

All three run the same tree on the same leaves at 100 ticks a simulated second, and never sleep.
xfrm simulates every future, with none taken from its memory of futures that fell alike.

    python -m benchmarks.trees
"""

import random
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any

import py_trees

import xfrm
from benchmarks.real_library import RealTree
from xfrm.world.luck import Luck

TICK, HORIZON = 0.01, 600.0
XML = """<root BTCPP_format="4"><BehaviorTree ID="Fetch">
  <ReactiveSequence>
    <BatteryOk/>
    <Sequence>
      <RetryUntilSuccessful num_attempts="3"><Navigate/></RetryUntilSuccessful>
      <Fallback><Pick/><Sequence><Reposition/><Pick/></Sequence></Fallback>
      <Return/>
    </Sequence>
  </ReactiveSequence>
</BehaviorTree></root>"""
LEAVES: dict[str, dict[str, Any]] = {
    "BatteryOk": {"holds": [[0, True], [120, False]]},
    "Navigate": {"seconds": 30, "fails": 0.3},
    "Pick": {"seconds": 8, "fails": 0.4},
    "Reposition": {"seconds": 4, "fails": 0.05},
    "Return": {"seconds": 30, "fails": 0.1},
}

Run = Callable[[int], bool]  # one future, by its number: whether it succeeds


def with_xfrm() -> Run:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "fetch.xml")).write_text(XML)
        mission = xfrm.load(path, changes={"leaves": LEAVES, "tick": TICK})
    projector = mission.projector(0)
    return lambda number: projector.simulate(mission.program, Luck(number)).failure is None


def with_real_library() -> Run:
    tree = RealTree(XML, LEAVES)
    return lambda number: tree.run(TICK, HORIZON)[0] == "succeeded"


def with_py_trees() -> Run:
    luck, clock, status = random.Random(0), [0.0], py_trees.common.Status

    class Action(py_trees.behaviour.Behaviour):
        def initialise(self) -> None:
            self.due = clock[0] + LEAVES[self.name]["seconds"]

        def update(self) -> py_trees.common.Status:
            if clock[0] < self.due - 1e-9:
                return status.RUNNING
            return status.FAILURE if luck.random() < LEAVES[self.name]["fails"] else status.SUCCESS

    class BatteryOk(py_trees.behaviour.Behaviour):
        def update(self) -> py_trees.common.Status:
            return status.SUCCESS if clock[0] < 120 else status.FAILURE

    def run(number: int) -> bool:
        sequence, selector = py_trees.composites.Sequence, py_trees.composites.Selector
        again = sequence("again", True, [Action("Reposition"), Action("Pick")])
        navigate = py_trees.decorators.Retry("retry", Action("Navigate"), 3)
        pick = selector("pick", True, [Action("Pick"), again])
        work = sequence("work", True, [navigate, pick, Action("Return")])
        root = sequence("guarded", False, [BatteryOk("BatteryOk"), work])
        for count in range(round(HORIZON / TICK)):
            clock[0] = count * TICK
            root.tick_once()
            if root.status != status.RUNNING:
                break
        return root.status == status.SUCCESS

    return run


def main() -> None:
    peers = {
        "xfrm": with_xfrm(),
        "behaviortreepy": with_real_library(),
        "py_trees": with_py_trees(),
    }
    rates: dict[str, list[float]] = {name: [] for name in peers}
    results: dict[str, list[bool]] = {name: [] for name in peers}
    for _ in range(5):  # they take turns, so that a slow spell falls on all
        for name, run in peers.items():
            began, known = time.process_time(), len(results[name])
            while (spent := time.process_time() - began) < 2:
                results[name].append(run(len(results[name])))
            rates[name].append((len(results[name]) - known) / spent)

    print("| | Futures a second | xfrm ÷ this | Succeeded | Of |\n|---|--:|--:|--:|--:|")
    for name, own in rates.items():
        ratio, share = median(rates["xfrm"]) / median(own), fmean(results[name])
        print(
            f"| {name} | {median(own):,.1f} | {ratio:.0f} | {share:.0%} | {len(results[name]):,} |"
        )


if __name__ == "__main__":
    main()
