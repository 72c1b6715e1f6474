"""Whole commands on one worker and on two, and their memory."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.errands import TROUBLES
from benchmarks.timing import Work, command, pair, pair_heading, row
from xfrm.content import Content

_XFRM = (sys.executable, "-m", "xfrm")
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit / 1e6)
"""


def on_workers(words: Sequence[str], count: int) -> Work:
    return command(*_XFRM[1:], *words, "--json", "--workers", str(count))


def side_by_side(words: Sequence[str]) -> Work:
    """Two commands that share nothing: the most that this machine's two cores give."""

    def run() -> None:
        line = [*_XFRM, *words, "--json", "--workers", "1"]
        for process in [subprocess.Popen(line, stdout=subprocess.DEVNULL) for _ in range(2)]:
            process.wait()

    return run


def peak(target: str, count: int) -> str:
    line = [*_XFRM, "project", target, "-n", str(count), "--json"]
    return f"{float(subprocess.check_output([sys.executable, '-c', _PEAK, *line])):.0f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        head = Content().scenarios()["errand"].read_text().partition("[truth]")[0]
        rates = "".join(f"{name} = {{ probability = 0.2 }}\n" for name in TROUBLES)
        (path := Path(folder) / "troubled.toml").write_text(f"{head}[truth]\n{rates}")
        troubled = str(path)

        jobs = {
            "project, six contingencies, 3,000": ("project", troubled, "-n", "3000"),
            "project errand, 1,000,000": ("project", "errand", "-n", "1000000"),
            "improve, six contingencies": ("improve", troubled),
            "experiment errand, case overlook": ("experiment", "errand", "--case", "overlook"),
            "project errand, 100": ("project", "errand"),
        }
        pair_heading("seconds for a whole command", "one worker", "two")
        for name, words in jobs.items():
            pair(on_workers(words, 1), on_workers(words, 2), name, 1, rounds=3, warm=False)
        whole, half = (("project", troubled, "-n", count) for count in ("3000", "1500"))
        label = "the first as two separate commands"
        pair(on_workers(whole, 1), side_by_side(half), label, 1, rounds=3, warm=False)

        row("MB at the peak, in the largest process", "1,000", "100,000")
        row("  project errand", peak("errand", 1000), peak("errand", 100_000))
        if "--long" in sys.argv:
            row("  project, six contingencies", peak(troubled, 1000), peak(troubled, 100_000))


if __name__ == "__main__":
    main()
