"""A ROS node that serves `rig_msgs/action/Work`, and writes down all that it does.

It also has the service `set_flag`, which publishes its argument on the topic `flag` and answers
with it, the service `ponder`, which answers after half a second, and a latched topic `charge`.
"""

import argparse
import json
import random
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import rclpy
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rig_msgs.action import Work
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, Float32
from std_srvs.srv import SetBool, Trigger

ERROR_CODE = 105
_STEP = 0.01  # seconds between looks at the goals that are running


@dataclass
class _Job:
    handle: Any
    started: float
    done: Any  # a future, which gets how it has ended
    stops: float = float("inf")


class _Muted:
    """rclpy's handle of an action server, but its answers to new goals are never sent."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle

    def __getattr__(self, name: str) -> Any:
        return (
            (lambda *answer: None) if name == "send_goal_response" else getattr(self._handle, name)
        )


class Server:
    """The node. Each line of its log is `[time, action, label, event]`."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.node = node = rclpy.create_node("rig")
        self._log = Path(options.log).open("a", buffering=1)  # noqa: SIM115
        self._luck = random.Random(options.seed)
        self._memory = options.memory
        self._last_endings: dict[str, str] = {}  # by label
        self._jobs: list[_Job] = []
        self._stepping = node.create_timer(_STEP, self._step, autostart=False)
        self._servers = [self._serve(name) for name in options.actions]
        for server in self._servers if options.mute else ():
            server._handle = _Muted(server._handle)
        if not options.bare:
            self._offer_the_rest(options.clock)

    def _offer_the_rest(self, pace: float) -> None:
        node, start = self.node, time.monotonic()
        self._flag, self._is_set = (
            node.create_publisher(Bool, "flag", qos_profile_sensor_data),
            False,
        )
        node.create_timer(0.05, lambda: self._flag.publish(Bool(data=self._is_set)))
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_publisher(Float32, "charge", latched).publish(Float32(data=0.75))
        node.create_service(SetBool, "set_flag", self._set_flag)
        node.create_service(Trigger, "ponder", self._ponder)
        if pace:
            clock = node.create_publisher(Clock, "/clock", 10)

            def tick() -> None:
                seconds = 1000 + pace * (time.monotonic() - start)
                clock.publish(Clock(clock=rclpy.time.Time(seconds=seconds).to_msg()))

            node.create_timer(_STEP, tick)

    def _note(self, name: str, label: str, event: str) -> None:
        print(json.dumps([time.time(), name, label, event]), file=self._log)

    def _serve(self, name: str) -> Any:
        def consider(goal: Any) -> Any:
            self._note(name, goal.label, "asked")
            time.sleep(goal.accept_after)
            self._note(name, goal.label, "rejected" if goal.reject else "accepted")
            return GoalResponse.REJECT if goal.reject else GoalResponse.ACCEPT

        def consider_cancel(handle: Any) -> Any:
            goal = handle.request
            self._note(name, goal.label, "cancel refused" if goal.refuse_cancel else "cancelling")
            return CancelResponse.REJECT if goal.refuse_cancel else CancelResponse.ACCEPT

        async def execute(handle: Any) -> Any:
            goal, ending = handle.request, "succeeded"
            if goal.seconds:
                job = _Job(handle, time.monotonic(), rclpy.Future(executor=self.node.executor))
                if not self._jobs:
                    self._stepping.reset()
                self._jobs.append(job)
                ending = await job.done
            is_retry = self._last_endings.get(goal.label) == "aborted"
            fails = goal.fails_again if is_retry and goal.fails_again else goal.fails
            if ending == "succeeded" and fails and self._luck.random() < fails:
                ending = "aborted"
            self._last_endings[goal.label] = ending
            self._note(name, goal.label, ending)
            {"succeeded": handle.succeed, "aborted": handle.abort}.get(ending, handle.canceled)()
            if ending == "aborted":
                return Work.Result(error_code=ERROR_CODE, error_msg="it slipped")
            return Work.Result(label=goal.label, reached=goal.pose)

        # Each status message lists all goals that the server remembers, so it forgets them soon.
        return ActionServer(
            self.node,
            Work,
            name,
            execute,
            goal_callback=consider,
            cancel_callback=consider_cancel,
            result_timeout=self._memory,
        )

    def _step(self) -> None:
        now = time.monotonic()
        for job in list(self._jobs):
            goal = job.handle.request
            if job.handle.is_cancel_requested:
                job.stops = min(job.stops, now + goal.stopping)
            progress = (now - job.started) / goal.seconds
            if progress >= 1 or now >= job.stops:
                self._jobs.remove(job)
                job.done.set_result("succeeded" if progress >= 1 else "cancelled")
            else:
                job.handle.publish_feedback(Work.Feedback(progress=progress))
        if not self._jobs:
            self._stepping.cancel()

    def _set_flag(self, request: Any, response: Any) -> Any:
        self._note("set_flag", str(request.data), "called")
        self._is_set = response.success = request.data
        response.message = "set" if request.data else "not set"
        return response

    def _ponder(self, request: Any, response: Any) -> Any:
        self._note("ponder", "", "called")
        time.sleep(0.5)
        self._note("ponder", "", "answered")
        response.success = True
        return response


def main() -> None:
    """Serve until Ctrl-C or SIGTERM."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log")
    parser.add_argument("actions", nargs="+")
    parser.add_argument("--seed", type=int)
    parser.add_argument("--clock", type=float, default=0, help="publish /clock at this pace")
    parser.add_argument("--memory", type=float, default=5, help="seconds that a result is kept")
    parser.add_argument("--bare", action="store_true", help="serve nothing but the actions")
    parser.add_argument("--mute", action="store_true", help="lose each acceptance, as DDS may")
    rclpy.init()
    server = Server(parser.parse_args(rclpy.utilities.remove_ros_args()[1:]))
    print("ready", flush=True)
    try:
        rclpy.spin(server.node)
    except (KeyboardInterrupt, Exception):
        if rclpy.ok():  # or else a signal has shut ROS down, under whatever call was being made
            raise


if __name__ == "__main__":
    main()
