"""The ROS adapter on real servers: its latency, a storm of goals, and a learned tree's gain.

    make bench-ros
    .venv-ros/bin/python -m ros_rig.isolated .venv-ros/bin/python -m benchmarks.ros [--quick]

Both clients send the same goal to one server in another process, one goal after the other, in
alternating blocks. The bare one spins one executor on the main thread. xfrm's time runs
from the start of a task in a plan to its end.
"""

import argparse
import asyncio
import shutil
import time
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

import rclpy
from rclpy.action import ActionClient
from rig_msgs.action import Work

import xfrm
from benchmarks.nav2_bags import write_bag
from ros_rig.missions import rig_mission
from ros_rig.processes import ServerProcess
from ros_rig.storm import storm
from xfrm.projection.statistics import share_of

TREE = Path(__file__).parents[1] / "examples/ros/fetch.xml"
TRUTH = {"Navigate": (0.3, 0.5), "Pick": (0.4, 0.8)}  # how often a first try fails, and a retry
WARM_UP = 5  # goals of each block that are not counted, since the first waits for discovery
PAUSE = 0.05  # seconds between goals, so that the server's list of them stays short


def bare_client(goals: int) -> list[float]:
    """The seconds that each goal takes."""
    rclpy.init()
    node = rclpy.create_node("bare")
    client, seconds = ActionClient(node, Work, "work"), []
    executor = rclpy.executors.SingleThreadedExecutor()
    executor.add_node(node)
    client.wait_for_server()
    for _ in range(WARM_UP + goals):
        started = time.perf_counter()
        sent = client.send_goal_async(Work.Goal(label="a"), lambda feedback: None)
        executor.spin_until_future_complete(sent, timeout_sec=2)
        if sent.done():  # or DDS has dropped the answer
            executor.spin_until_future_complete(sent.result().get_result_async())
            seconds.append(time.perf_counter() - started)
        executor.spin_until_future_complete(rclpy.Future(), timeout_sec=PAUSE)
    executor.shutdown()
    client.destroy()
    node.destroy_node()
    rclpy.shutdown()
    return seconds[-goals:]


async def xfrm_client(goals: int) -> list[float]:
    """The seconds that each goal takes."""
    job = f"""(defplan main []
                (for [_ (range {WARM_UP + goals})]
                  (setv started (hy.I.time.perf-counter))
                  (work "a")
                  (note (- (hy.I.time.perf-counter) started))
                  (wait {PAUSE})))"""
    async with xfrm.Live(rig_mission(job), xfrm.RosRobot(), planning=False) as live:
        record = (await live.finished()).record
    assert record.failure is None, record.failure
    return [seconds for _, seconds in record.notes[WARM_UP:]]


def latency(folder: Path, blocks: int) -> None:
    """Print both clients' times."""
    times: dict[str, list[float]] = {"bare rclpy": [], "xfrm": []}
    with ServerProcess(folder / "latency.log", "work", "--bare", "--memory", str(PAUSE)):
        for _ in range(blocks):
            times["bare rclpy"] += bare_client(50)
            times["xfrm"] += asyncio.run(xfrm_client(50))
    print(
        "| Client | Goals | Median ms | 95th percentile ms | Median ÷ bare |\n|---|--:|--:|--:|--:|"
    )
    for name, seconds in times.items():
        middle, late = median(seconds), quantiles(seconds, n=20)[-1]
        ratio = middle / median(times["bare rclpy"])
        print(f"| {name} | {len(seconds)} | {1e3 * middle:.2f} | {1e3 * late:.2f} | {ratio:.2f} |")


def scenario_text(mission: int) -> str:
    """The scenario for one mission on the servers, which fail at the `TRUTH`'s rates."""
    tables = (
        f'''[ros.actions.{leaf}]
        action = "{leaf.lower()}"
        type = "rig_msgs/action/Work"
        goal = {{ label = "{leaf} {mission}", fails = {fails}, fails_again = {again} }}'''
        for leaf, (fails, again) in TRUTH.items()
    )
    return "\n".join(['tree = "fetch.xml"', *tables])


async def successes(scenario: Path, plans: list[Path], missions: range) -> int:
    """How many of these missions succeed on the servers."""
    count = 0
    for mission in missions:
        scenario.write_text(scenario_text(mission))
        async with xfrm.Live(xfrm.load(scenario, plans=plans), xfrm.RosRobot()) as live:
            count += (await live.finished()).went_well
    return count


def full_circle(folder: Path, missions: int, seed: int) -> None:
    """Learn from a bag of 200 simulated missions, mend the tree, and run both on real servers."""
    tree, scenario = Path(shutil.copy(TREE, folder)), folder / "fetch.toml"
    rates = {leaf: {"fails": a, "fails-again": b} for leaf, (a, b) in TRUTH.items()}
    write_bag(folder / "bag", xfrm.load(tree, changes={"leaves": rates}), 200, seed)
    scenario.write_text(scenario_text(0))
    learned = xfrm.learn(folder / "bag", scenario=scenario)
    (better := folder / "better.xml").write_text(
        xfrm.load(scenario, learned=learned).improve().plan
    )

    print("\n| Tree | Predicted | On the servers | 95% interval |\n|---|--:|--:|--:|")
    with ServerProcess(folder / "circle.log", "navigate", "pick", "--bare", "--seed", str(seed)):
        for start, (name, plans) in enumerate({"as it was": [], "mended": [better]}.items()):
            outlook = xfrm.load(scenario, plans=plans, learned=learned).project(2000)
            numbers = range(start * missions, (start + 1) * missions)
            count = asyncio.run(successes(scenario, plans, numbers))
            seen = share_of(count, missions)
            figures = f"{count} of {missions}, {seen.mean:.1%} | {seen.low:.1%} to {seen.high:.1%}"
            print(f"| {name} | {outlook.success.mean:.1%} | {figures} |")


def main() -> None:
    """Run all parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a fifth of the goals")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    scale = 1 if options.quick else 5
    with TemporaryDirectory() as folder:
        latency(Path(folder), 2 * scale)
        full_circle(Path(folder), 40 * scale, options.seed)
        left = asyncio.run(storm(Path(folder, "storm.log"), 200 * scale, 2 * scale, options.seed))
    endings = ", ".join(f"{count} {kind}" for kind, count in left.endings.most_common())
    print(f"\n{left.endings.total()} goals, {left.swaps} swaps, {left.kills} kills: {endings}")
    print(
        f"Goals left running: {len(left.left_running)}. Tasks hanging: {left.endings['hanging']}."
    )
    print(
        f"Goals sent twice: {len(left.sent_twice)}. Outlived their task: {len(left.ended_early)}."
    )


if __name__ == "__main__":
    main()
