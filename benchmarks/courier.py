"""The courier: rescheduling, thirteen days of work, and learned navigation against each mode."""

import random
import resource
import sys
import time
from statistics import median
from typing import Any

import xfrm
from benchmarks.timing import row
from xfrm.content import Content
from xfrm.projection.memory import Memory
from xfrm.projection.statistics import mean_of
from xfrm.runtime.executor import Executor
from xfrm.world.plugins import import_plugin

DAY = 86_400
ROUNDS = 100

_OFFICES = [f"A-{number}" for number in (109, 110, 111, 112, 113, 117, 118, 119, 120, 121)]


def requests(count: int, seed: int) -> list[dict[str, Any]]:
    luck = random.Random(seed)
    return [
        dict(zip(("from", "to"), luck.sample(_OFFICES, 2), strict=True))
        | {"name": f"r{number}", "deadline": luck.uniform(300, 3000)}
        for number in range(count)
    ]


def rescheduling(stops: int, method: str, seed: int) -> float:
    """Seconds from a last request to its stops being in the running plan, in the new order."""
    listed = requests(stops // 2, seed)
    listed[-1] |= {"time": 1.0}
    changes = {"requests": listed, "doors": [], "job": f'(courier "{method}")'}
    executor = xfrm.load("red-letter", changes=changes).start(seed)
    executor.run(until=0.5)
    before, began = executor.adaptations, time.perf_counter()
    executor.run(until=1)
    assert executor.adaptations == before + 2
    return time.perf_counter() - began


def plan_size(executor: Executor) -> int:
    adapted = (e.what for e in reversed(executor.timeline.events) if e.what.head == "adapted")
    return next((len(what.arguments[1].text) for what in adapted), 0)


def thirteen_days() -> None:
    mission = xfrm.load("thirteen-days")
    executor = mission.start(0)
    memory = Memory(executor, mission.job, mission.scenario.history)
    sizes: list[int] = []
    unit = 1 if sys.platform == "darwin" else 1024

    row("after days", "adaptations", "delivered", "of", "mean plan", "peak MB")
    for hour in range(1, 14 * 24):
        executor.run(until=hour * 3600)
        sizes.append(plan_size(executor))
        if memory.is_full:
            memory.make_room()
        if hour in (24, 72, 168) or executor.done:
            score, peak = memory.score, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
            figures = executor.adaptations, score.achieved, score.total, sum(sizes) / len(sizes)
            row(f"  {hour / 24:.0f}", *(f"{n:,.0f}" for n in (*figures, peak / 1e6)))
            sizes.clear()
        if executor.done:
            break


def navigation() -> None:
    drive = import_plugin(Content().experiments()["courier"]).drive
    learned = [drive(seed, (), None).score.utility for seed in range(ROUNDS)]
    row(f"learned navigation's lead on {ROUNDS} new rounds", "mean", "low", "high")
    for mode in ("slow", "normal", "fast"):
        lead = mean_of([own - drive(n, (), mode).score.utility for n, own in enumerate(learned)])
        row(f"  over {mode}", *(f"{value:.1f}" for value in (lead.mean, lead.low, lead.high)))


def main() -> None:
    thirteen_days()
    row("ms to take in a request and reschedule", "adaptive", "longest of 11", "nearest-next")
    for stops in (8, 50):
        turns = [
            [rescheduling(stops, m, n) for m in ("adaptive", "nearest-next")] for n in range(11)
        ]
        own, simple = zip(*turns, strict=True)
        row(
            f"  {stops} stops",
            *(f"{1000 * s:.0f}" for s in (median(own), max(own), median(simple))),
        )
    navigation()


if __name__ == "__main__":
    main()
