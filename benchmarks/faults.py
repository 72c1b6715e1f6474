"""Killing the planner, and killing the executor, at random moments.

python -m benchmarks.faults [RUNS]
"""

import asyncio
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import xfrm
from xfrm.recording.reader import open_recording

FACTOR = 100
_XFRM = [sys.executable, "-m", "xfrm", "run"]


async def kill_the_planner(seed: int) -> tuple[bool, int]:
    """Whether the run reached its end, and how often the planner was restarted."""
    async with xfrm.Live(xfrm.load("errand"), factor=FACTOR, seed=seed) as live:
        live.on_notice = lambda text, warning: None
        assert live.planner is not None
        await asyncio.sleep(random.Random(seed).uniform(0, 200 / FACTOR))
        if pid := live.planner.link.pid:
            os.kill(pid, signal.SIGKILL)
        run = await live.finished()
    return run.record.failure is None, live.planner.restarts


def kill_the_executor(seed: int) -> tuple[bool, int]:
    """Whether the resumed run met its goals, and the most times that one ball was put down."""
    with tempfile.TemporaryDirectory() as folder:
        scenario, first, second = (Path(folder, name) for name in ("s.toml", "1.jsonl", "2.jsonl"))
        scenario.write_text(
            'world = "errand"\n'
            'job = ["(achieve-for-all (ball :at [0 2]) (loc ?it [0 4]))",\n'
            '       "(achieve (loc (block :at [0 2]) [1 3]))"]\n'
            'objects = [{ category = "ball", at = [0, 2], count = 3 },\n'
            '           { category = "block", at = [0, 2], count = 2 }]\n'
        )
        options = ["--no-planning", "--json", "--record"]
        command = [*_XFRM, str(scenario), "--realtime", str(FACTOR), *options, str(first)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None and not (first.exists() and first.stat().st_size):
                time.sleep(0.01)
            time.sleep(random.Random(seed).uniform(0, 200 / FACTOR))
            process.kill()

        resumed = subprocess.run([*_XFRM, "--resume", first, *options, second], capture_output=True)
        goals = json.loads(resumed.stdout)["goals"]
        log = open_recording(second).record.world.truth.log
    put_down = Counter(name for _, what, name, value, _ in log if what == "in-hand" and not value)
    return goals == {"achieved": 4, "total": 4} and len(put_down) == 4, max(put_down.values())


def main(runs: int) -> None:
    results = [asyncio.run(kill_the_planner(seed)) for seed in range(runs)]
    finished, restarted = sum(ok for ok, _ in results), sum(n > 0 for _, n in results)
    print(
        f"planner killed: {finished} of {runs} runs finished, {restarted} restarted it", flush=True
    )

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(kill_the_executor, range(runs)))
    resumed, twice = sum(ok for ok, _ in results), sum(n > 1 for _, n in results)
    print(f"executor killed: {resumed} of {runs} resumed to the goal, {twice} delivered twice")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
