"""xfrm's ROS node, and the one thread on which all that it does takes place.

rclpy's clients are not safe to call while another thread spins them. So other threads hand their
work over with `soon`, and everything that a server says is dealt with here first.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from typing import Any

from xfrm.errors import InputError
from xfrm.ros.installation import ros_module
from xfrm.world.ros_tables import RosTable

LOOK_SECONDS = 0.05  # between two looks at which servers and publishers there are


class RosNode:
    """A node in a context of its own, so that it leaves a program's other nodes alone.

    `warn` may be called from any thread. Bad names or `--ros-args` raise `InputError`.
    """

    def __init__(
        self, table: RosTable, arguments: Sequence[str], warn: Callable[[str], object]
    ) -> None:
        rclpy = ros_module("rclpy")
        self.patience, self.warn = table.patience, warn
        self.watchers: list[Callable[[], None]] = []  # each is called at every look
        self._context = rclpy.Context()
        try:
            # Ctrl-C must reach the plan, which needs the node for cancelling its goals.
            no_signals = rclpy.signals.SignalHandlerOptions.NO
            words = ["xfrm", *(["--ros-args", *arguments] if arguments else [])]
            rclpy.init(args=words, context=self._context, signal_handler_options=no_signals)
            sim_time = [rclpy.Parameter("use_sim_time", value=True)] * table.use_sim_time
            self.node = rclpy.create_node(
                table.node,
                namespace=table.namespace,
                context=self._context,
                parameter_overrides=sim_time,
                start_parameter_services=False,
            )
        except Exception as error:  # rclpy has a class for each mistake, with no common base
            self._context.try_shutdown()
            cause = str(error).strip().partition("\n")[0]
            hint = "check --ros-args, and the node and the namespace under [ros]"
            raise InputError(f"ROS did not start: {cause}", hint=hint) from None

        self._executor = ros_module("rclpy.executors").SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        clocks = ros_module("rclpy.clock")  # a paused simulation must not stop the looks
        steady = clocks.Clock(clock_type=clocks.ClockType.STEADY_TIME)
        self.node.create_timer(LOOK_SECONDS, self._look, clock=steady)
        self._is_open = True
        self._thread = threading.Thread(target=self._spin, name="ros", daemon=True)
        self._thread.start()

    @property
    def uses_sim_time(self) -> bool:
        """Whether its time is that of the topic `/clock`."""
        return bool(self.node.get_parameter("use_sim_time").value)

    def now(self) -> float:
        """ROS's time in seconds. Simulated time is 0 until the first message on `/clock`."""
        return float(self.node.get_clock().now().nanoseconds / 1e9)

    def resolved(self, name: str) -> str:
        """The full name, with the namespace and remappings. A bad one raises `InputError`."""
        try:
            ros_module("rclpy.validate_topic_name").validate_topic_name(name)
            return str(self.node.resolve_topic_name(name))
        except Exception:
            hint = "use letters, digits, underscores and slashes"
            raise InputError(f'"{name}" is no name that ROS allows', hint=hint) from None

    def soon(self, work: Callable[[], Any]) -> None:
        """Have the node's thread do something."""
        self._executor.create_task(work)

    def close(self) -> None:
        """Stop the thread, and leave the ROS graph."""
        self._is_open = False
        self._executor.wake()
        self._thread.join(self.patience)
        if not self._thread.is_alive():  # or a user's callback hangs, and still uses the node
            self._executor.shutdown()
            for waitable in list(self.node.waitables):  # an action's client would keep the node
                if hasattr(waitable, "server_is_ready"):
                    waitable.destroy()
            self.node.destroy_node()
            self._context.try_shutdown()

    def _spin(self) -> None:
        told: set[str] = set()
        while self._is_open and self._context.ok():
            try:
                self._executor.spin_once()
            except Exception as error:  # the goals that are running still need this thread
                if (text := f"{type(error).__name__}: {error}") not in told:
                    told.add(text)
                    self.warn(f"a ROS callback raised {text}")

    def _look(self) -> None:
        for watcher in self.watchers:
            watcher()
