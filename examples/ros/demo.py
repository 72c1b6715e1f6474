"""`make demo-ros`: a flaky action server, a diagnosis, and a swap while a goal keeps running."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ros_rig.processes import ServerProcess

SCENARIO = Path(__file__).with_name("fetch.toml").relative_to(Path.cwd())
SEED = "1"  # of the server's luck, with which the first pick slips


def show(*words: str) -> int:
    """Run a command of xfrm as if it had been typed, and give its exit status."""
    print(f"\n$ xfrm {' '.join(words)}\n", flush=True)
    return subprocess.run([sys.executable, "-m", "xfrm", *words], check=False).returncode


def main() -> int:
    """Run the tree on real servers with the planner beside it, and show what those saw."""
    print("Two ROS 2 action servers run in another process. /pick aborts 6 goals in 10.")
    show("project", str(SCENARIO), "--exact")
    with (
        TemporaryDirectory() as folder,
        ServerProcess(Path(folder, "log"), "navigate", "pick", "--seed", SEED) as server,
    ):
        status = show("run", str(SCENARIO), "--robot", "--planning")
        events = [each for each in server.events() if each.event != "asked"]
    print("\nWhat the servers saw:")
    for each in events:
        print(f"  {each.time - events[0].time:5.1f} s  /{each.action:9} {each.label}: {each.event}")
    return status


if __name__ == "__main__":
    sys.exit(main())
