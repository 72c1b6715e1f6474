"""The ROS adapter on real servers: its latency beside a bare rclpy client, and a storm of goals.

    make bench-ros
    .venv-ros/bin/python -m ros_rig.isolated .venv-ros/bin/python -m benchmarks.ros [--quick]

Both clients send the same goal to one server in another process, one goal after the other, in
alternating blocks. The bare one spins one executor on the main thread. xfrm's time runs
from the start of a task in a plan to its end.
"""

import argparse
import asyncio
import time
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory

import rclpy
from rclpy.action import ActionClient
from rig_msgs.action import Work

import xfrm
from ros_rig.missions import rig_mission
from ros_rig.processes import ServerProcess
from ros_rig.storm import storm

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


def main() -> None:
    """Run both parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a fifth of the goals")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    scale = 1 if options.quick else 5
    with TemporaryDirectory() as folder:
        latency(Path(folder), 2 * scale)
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
