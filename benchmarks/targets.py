"""Five measures of speed on one core, for this checkout and for the first release, in turns.

python -m benchmarks.targets [--utility]

`--utility` instead compares what the two earn in `cleaner`, which takes half an hour.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks import workloads
from benchmarks.deciding import maze_search
from benchmarks.tasks import SHAPES, in_simpy
from benchmarks.timing import row
from xfrm.projection.statistics import mean_of

RELEASE = "004c93c"
SEEDS = 30

_HERE = Path(__file__).parent.parent


@contextmanager
def checkouts() -> Iterator[list[Path]]:
    """The release's files and this checkout's. A copy without git's history has only its own."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=_HERE, capture_output=True)
    if archive.returncode:
        print(f"This copy has no commit {RELEASE}, so both columns show the present code.")
        yield [_HERE, _HERE]
        return
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], capture_output=True)
        yield [Path(folder), _HERE]


def measured(checkout: Path, *workload: str) -> float:
    command = [sys.executable, "-P", workloads.__file__, *workload]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return float(subprocess.check_output(command, cwd=checkout, env=environment))


def speed(both: list[Path]) -> None:
    def seconds(*workload: str) -> list[float]:
        return [measured(checkout, *workload) for checkout in both]

    def show(label: str, figures: list[float], target: float, form: str = ",.1f") -> None:
        then, now = figures
        row(f"  {label}", *(format(x, form) for x in (then, now, target)), f"{now / then:.2f}")

    row("on one core", RELEASE, "now", "target", "now ÷ then")
    show("xfrm run cleaner, seconds", seconds("cleaner"), 8)

    ratios = []
    for name, shape in SHAPES.items():
        peer = workloads.least_seconds(in_simpy(shape.simpy), 25)
        ratios.append([each / peer for each in seconds("steps", name)])
    show("a timed step ÷ SimPy, worst shape", [max(each) for each in zip(*ratios, strict=True)], 1)

    show("improve, six contingencies, seconds", seconds("improve"), 4)
    rates = [workloads.FUTURES / each for each in seconds("project")]
    show("criticised futures a second", rates, 600, ",.0f")

    peer = workloads.least_seconds(maze_search(8), 25)
    show("solve ÷ a memoised search", [each / peer for each in seconds("solve")], 30, ",.0f")


def utility(both: list[Path]) -> None:
    pairs = [[measured(each, "cleaner_utility", str(n)) for each in both] for n in range(SEEDS)]
    then, now = (sum(each) / SEEDS for each in zip(*pairs, strict=True))
    gain = mean_of([new - old for old, new in pairs])
    row(f"utility of cleaner, {SEEDS} seeds", RELEASE, "now", "gain, 95%")
    row("", f"{then:.1f}", f"{now:.1f}", f"{gain.low:.0f} to {gain.high:.0f}")


if __name__ == "__main__":
    with checkouts() as folders:
        (utility if "--utility" in sys.argv else speed)(folders)
