"""How long the inspector takes, from a cold start, to show a large recording's failures."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import xfrm

# Every task has its own time and its own variable, which makes for the most lines.
_PLAN = "(defplan main [] (for [n (range 100000)] (wait 0.1)) (fail worn-out))"

_INSPECT = """
import asyncio, os, sys
from xfrm.inspector.app import Inspector
from xfrm.inspector.subject import Subject

async def main():
    async with Inspector(Subject(sys.argv[1])).run_test() as pilot:
        while not pilot.app.screen.query_one("DataTable").row_count:
            await asyncio.sleep(0.01)
        os._exit(0)

asyncio.run(main())
"""

_PARSE = "import json, sys; [json.loads(line) for line in open(sys.argv[1])]"


def seconds(script: str, path: Path) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", script, path], check=True)
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        plan, recording = Path(folder, "long.hy"), Path(folder, "long.jsonl")
        plan.write_text(_PLAN)
        tasks = len(xfrm.load(plan).run(recorder=xfrm.Recorder(recording)).record.tasks)
        pairs = [(seconds(_INSPECT, recording), seconds(_PARSE, recording)) for _ in range(5)]
    ours, peer = map(median, zip(*pairs, strict=True))
    print(f"inspecting {tasks:,} tasks {ours:9.2f} s (json.loads of the same file: {peer:.2f} s)")


if __name__ == "__main__":
    main()
