"""Learning from bags: how often the 95% intervals cover the truth, and what a large bag costs.

    python -m benchmarks.bags [--quick] [--only coverage | size]

The large bags are written to the temporary folder, one at a time, and deleted afterwards.
"""

import argparse
import math
import random
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

import xfrm
from benchmarks import nav2_bags
from benchmarks.nav2_bags import EPOCH, Sent, StatusChange, Storage
from xfrm.planner.mission import Mission
from xfrm.projection.statistics import share_of
from xfrm.world.learned import Learned
from xfrm.world.measurements import Figure

MISSIONS, LOG = 200, "/behavior_tree_log"

FETCH = """<Sequence>
  <ForceSuccess><DoorOpen/></ForceSuccess>
  <RetryUntilSuccessful num_attempts="3">
    <Timeout msec="40000"><Drive/></Timeout>
  </RetryUntilSuccessful>
  <ForceSuccess><Timeout msec="60000"><Scan/></Timeout></ForceSuccess>
  <RecoveryNode name="Pick" number_of_retries="2"><Pick/><Settle/></RecoveryNode>
</Sequence>"""
TRUTH = """
leaves.DoorOpen = { kind = "condition", fails = 0.2 }
leaves.Drive = { seconds = { lognormal = [3.3, 0.4] }, fails = 0.15 }
leaves.Scan = { seconds = { uniform = [2, 6] }, fails = 0.03, hangs = 0.1 }
leaves.Pick = { seconds = { normal = [8, 2] }, fails = 0.3, fails-again = 0.7 }
leaves.Settle = { seconds = { exponential = 3 } }
"""
_IN_TIME = 1 - xfrm.LogNormal(3.3, 0.4).sf(40)
FIGURES = {
    ("DoorOpen", "fails"): 0.2,
    ("Drive", "fails"): 0.15,
    ("Drive", "fails_again"): 0.15,
    ("Drive", "seconds"): math.exp(3.3 + 0.4**2 / 2),
    ("Scan", "fails"): 0.03,
    ("Scan", "hangs"): 0.1,
    ("Scan", "seconds"): 4.0,
    ("Pick", "fails"): 0.3,
    ("Pick", "fails_again"): 0.7,
    ("Pick", "seconds"): 8.0,
    ("Settle", "seconds"): 3.0,
    ("mission", "success"): (1 - (1 - _IN_TIME * 0.85) ** 3) * (1 - 0.3 * 0.7**2),
}

# Good and bad spells, which xfrm's model cannot express: each has its own rate for every try.
GRIP = '<RetryUntilSuccessful num_attempts="3"><Grip/></RetryUntilSuccessful>'
RATES = 0.1, 0.6

PLAIN_READER = """
import sys
from pathlib import Path
from rosbags.highlevel import AnyReader
with AnyReader([Path(sys.argv[1])]) as reader:
    logs = [each for each in reader.connections if each.topic == "/behavior_tree_log"]
    for connection, _, data in reader.messages(logs):
        reader.deserialize(data, connection.msgtype)
"""
# A child's peak includes its parent's size at the fork, so a small process starts the real one.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def scenario(folder: Path, name: str, node: str, tables: str = "") -> Path:
    """Write a tree with this root, and a scenario for it."""
    xml = f'<root BTCPP_format="4"><BehaviorTree ID="Main">{node}</BehaviorTree></root>'
    (folder / f"{name}.xml").write_text(xml)
    (path := folder / f"{name}.toml").write_text(f'tree = "{name}.xml"\n{tables}')
    return path


def write_spells(path: Path, seed: int, length: float) -> None:
    """A bag of `GRIP`, in which the rate changes once in so many missions on average."""
    luck, changes, root = random.Random(seed), [], "RetryUntilSuccessful"
    rate = luck.choice(RATES)
    for number in range(MISSIONS):
        rate = sum(RATES) - rate if luck.random() < 1 / length else rate
        now = EPOCH + 20 * number
        changes.append(StatusChange(now, root, 1, "IDLE", "RUNNING"))
        for _ in range(3):
            result = "FAILURE" if luck.random() < rate else "SUCCESS"
            changes.append(StatusChange(now, "Grip", 2, "IDLE", "RUNNING"))
            changes.append(StatusChange(now := now + 2, "Grip", 2, "RUNNING", result))
            if result == "SUCCESS":
                break
        changes.append(StatusChange(now, root, 1, "RUNNING", result))
    nav2_bags.write_messages(path, nav2_bags.log_messages(changes, LOG))


def figure_of(model: Learned, name: str, key: str) -> Figure | None:
    """One of the model's figures, if the bag has shown it."""
    return getattr(model.missions if name == "mission" else model.measured[name], key, None)


def coverage(
    title: str,
    write: Callable[[Path, int], object],
    mission: Mission,
    truths: dict[tuple[str, str], float],
    seeds: int,
) -> None:
    """Print how often each interval covers its truth. A figure that is missing has not."""
    found = defaultdict[tuple[str, str], list[Figure]](list)
    for seed in range(seeds):
        with TemporaryDirectory() as folder:
            write(Path(folder, "bag"), seed)
            model = xfrm.learn(Path(folder, "bag"), scenario=mission)
        for name in truths:
            found[name] += filter(None, [figure_of(model, *name)])

    print(f"\n{title}, {seeds} bags of {MISSIONS} missions\n")
    print("| Figure | Truth | Mean estimate | Mean width | Covered |\n|---|--:|--:|--:|--:|")
    total = 0
    for name, truth in truths.items():
        total += (hits := sum(each.low <= truth <= each.high for each in found[name]))
        share, mean = share_of(hits, seeds), fmean(each.mean for each in found[name])
        width = fmean(each.high - each.low for each in found[name])
        covered = f"{share.mean:.1%} ({share.low:.1%} to {share.high:.1%})"
        print(f"| {' '.join(name)} | {truth:.3f} | {mean:.3f} | {width:.3f} | {covered} |")
    print(f"| all | | | | {total / seeds / len(truths):.1%} |", flush=True)


def all_coverage(folder: Path, seeds: int) -> None:
    """The learner is given the bare tree, and so knows nothing of the truth."""
    truth = xfrm.load(scenario(folder, "fetch", FETCH, TRUTH))
    bare = xfrm.load(scenario(folder, "bare", FETCH, 'leaves.DoorOpen.kind = "condition"'))

    def write(path: Path, seed: int) -> None:
        storage: Storage = "sqlite3" if seed & 1 else "mcap"
        uid, idle = bool(seed & 2), bool(seed & 4)
        nav2_bags.write_bag(
            path,
            truth,
            MISSIONS,
            seed,
            storage=storage,
            uid=uid,
            idle=idle,
            servers={"Pick": "pick"},
        )

    coverage("Simulated by xfrm", write, bare, FIGURES, seeds)
    grip = xfrm.load(scenario(folder, "grip", GRIP))
    first, second, third = (fmean(rate**power for rate in RATES) for power in (1, 2, 3))
    truths = {
        ("Grip", "fails"): first,
        ("Grip", "fails_again"): (second + third) / (first + second),
        ("mission", "success"): 1 - third,
    }
    for length in (2, 10):
        title = f"Spells of {length} missions on average"
        coverage(title, partial(write_spells, length=length), grip, truths, 2 * seeds)


def filling(log: list[Sent], size: int, with_images: bool) -> Iterator[Sent]:
    """The log again and again, or else once among images, until so many bytes are sent."""
    image = random.Random(0).randbytes(max(size // len(log), 1)) if with_images else b""
    span, sent = log[-1].time - EPOCH + nav2_bags.PAUSE, 0
    for lap in count():
        for message in log:
            yield message._replace(time=message.time + lap * span)
            if with_images:
                yield Sent(message.time + lap * span, "/camera", "sensor_msgs/msg/Blob", image)
            if (sent := sent + len(message.data) + len(image)) >= size:
                return


def cost(*arguments: str) -> str:
    """The seconds and the peak megabytes of one run of Python."""
    began = time.perf_counter()
    command = [sys.executable, "-c", PEAK, sys.executable, *arguments]
    peak = int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    unit = 1 if sys.platform == "darwin" else 1024
    return f"{time.perf_counter() - began:.1f} s | {peak * unit / 1e6:.0f} MB"


def sizes(folder: Path, size: int) -> None:
    """The plain reader only decodes the log, with the `AnyReader` of rosbags."""
    path, bag = scenario(folder, "fetch", FETCH, TRUTH), folder / "large"
    log = list(nav2_bags.log_messages(nav2_bags.simulated(xfrm.load(path), MISSIONS, 0)[0], LOG))
    print("\n| Bag | Size | xfrm learn | Peak | Plain reader | Peak |\n|---|--:|--:|--:|--:|--:|")
    cases: list[tuple[Storage, bool, int]] = [
        ("mcap", False, size // 100),
        ("mcap", False, size),
        ("mcap", True, size),
        ("sqlite3", True, size),
    ]
    for storage, with_images, bytes in cases:
        nav2_bags.write_messages(bag, filling(log, bytes, with_images), storage)
        megabytes = sum(each.stat().st_size for each in bag.iterdir()) / 1e6
        own = cost("-m", "xfrm", "learn", str(bag), "--scenario", str(path))
        plain = cost("-c", PLAIN_READER, str(bag))
        title = f"{storage}, {'mostly images' if with_images else 'all tree log'}"
        print(f"| {title} | {megabytes:,.0f} MB | {own} | {plain} |", flush=True)
        shutil.rmtree(bag)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="16 seeds, and bags of 20 MB")
    parser.add_argument("--only", choices=["coverage", "size"])
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        if options.only != "size":
            all_coverage(Path(folder), 16 if options.quick else 400)
        if options.only != "coverage":
            sizes(Path(folder), 2 * 10**7 if options.quick else 10**9)


if __name__ == "__main__":
    main()
