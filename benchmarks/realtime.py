"""Reaction times, the pause for a swap, and memory over ten hours."""

import asyncio
import resource
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median, quantiles

import xfrm
from xfrm.runtime.swap import swap

PULSES = 1000
ROUNDS = 3

# While the errand runs and the planner thinks, a policy answers each change of a sensor.
_REFLEX = """
(import benchmarks.realtime [answered])
(defplan main []
  (with-policy (let [seen None]
                 (while True
                   (wait-for (!= (recall "pulse") seen))
                   (setv seen (recall "pulse"))
                   (answered seen)))
    (achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))))
"""

_PATROL = """
(while True
  (achieve-for-all (ball :at [0 8]) (loc ?it [0 10]))
  (achieve-for-all (ball :at [0 10]) (loc ?it [0 8])))
"""

delays: list[float] = []


def answered(sent: float) -> None:
    delays.append(time.perf_counter() - sent)


def _pulses(loop: asyncio.AbstractEventLoop, deliver: Callable[[float], None]) -> None:
    for _ in range(PULSES):
        time.sleep(0.005)
        loop.call_soon_threadsafe(deliver, time.perf_counter())


async def in_xfrm(plan: Path, planning: bool) -> list[float]:
    from benchmarks import realtime  # the module that the plan imports, and not __main__

    realtime.delays.clear()
    mission = xfrm.load("errand", plans=[plan])
    async with xfrm.Live(mission, factor=10, planning=planning) as live:
        beliefs = live.executor.world.beliefs

        def push(sent: float) -> None:  # as `Robot.believe` does
            live.clock.deliver(lambda: beliefs.__setitem__(("remembered", "pulse"), sent))

        await asyncio.to_thread(_pulses, asyncio.get_running_loop(), push)
        live.stop()
    return list(realtime.delays)


async def in_asyncio() -> list[float]:
    delays.clear()
    thread = threading.Thread(target=_pulses, args=(asyncio.get_running_loop(), answered))
    thread.start()
    await asyncio.to_thread(thread.join)
    return list(delays)


def reactions() -> None:
    found: dict[str, list[float]] = {"planning on": [], "planning off": [], "bare asyncio": []}
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "reflex.hy")
        plan.write_text(_REFLEX)
        for _ in range(ROUNDS):
            found["planning on"] += asyncio.run(in_xfrm(plan, True))
            found["planning off"] += asyncio.run(in_xfrm(plan, False))
            found["bare asyncio"] += asyncio.run(in_asyncio())
    for name, values in found.items():
        middle, tail = median(values) * 1e3, quantiles(values, n=100)[98] * 1e3
        print(f"reaction, {name}: median {middle:.2f} ms, 99th percentile {tail:.2f} ms")


def swaps() -> None:
    mission = xfrm.load("errand")
    program, pauses = mission.improve(1).program, []
    for moment in range(1, 240):
        executor = mission.start(0)
        executor.run(until=moment)
        began = time.perf_counter()
        swap(executor, program)
        executor.run(until=moment)
        pauses.append((time.perf_counter() - began) * 1e3)
    print(f"a swap: median {median(pauses):.2f} ms, longest of {len(pauses)} {max(pauses):.2f} ms")


async def memory() -> None:
    unit = 1e-6 if sys.platform == "darwin" else 1024e-6
    mission = xfrm.load(
        "errand", changes={"job": _PATROL, "truth": {"slip": {"probability": 0.2}}, "model": {}}
    )
    with tempfile.TemporaryDirectory() as folder:
        recorder = xfrm.Recorder(Path(folder, "long.jsonl"))
        async with xfrm.Live(mission, factor=2000, recorder=recorder) as live:
            for hours in (1, 10):
                while live.clock.catch_up() < hours * 3600:
                    await asyncio.sleep(0.05)
                peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
                print(f"peak memory after {hours} simulated h: {peak:.1f} MB")
            live.stop()


if __name__ == "__main__":
    asyncio.run(memory())  # first, since a process's peak never falls
    reactions()
    swaps()
