"""The robot that is a ROS 2 node."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from xfrm.live.robot import BridgedRobot, Doing, Effects
from xfrm.plan.failure import Failure
from xfrm.ros.bridge import RosBridge
from xfrm.ros.goals import ActionClient, RosGoal
from xfrm.ros.installation import interface
from xfrm.ros.messages import message_from, plain
from xfrm.ros.services import SECONDS_TO_ANSWER, ServiceCall, ServiceClient
from xfrm.ros.topics import Subscription
from xfrm.world.ros_tables import RosMapping, quality_of
from xfrm.world.scenario import Scenario


class RosRobot(BridgedRobot):
    """Drives what the scenario's `[ros]` table describes. Subclass it for what a table cannot say.

    `ros_args` are the words that follow `--ros-args` on a command line. A method that is marked
    `@xfrm.drives()` takes the place of the table of the same action. In each method below, `type`
    is a ROS class or its name, and a message may be given as a dictionary.
    """

    ros_args: Sequence[str] = ()

    def __init__(self, ros_args: Sequence[str] = ()) -> None:
        self.ros_args = ros_args

    @property
    def node(self) -> Any:
        """rclpy's node, from `connect` to `disconnect`. Its callbacks run on its own thread."""
        return self.__bridge.clients.ros.node

    async def send_goal(self, doing: Doing, type: Any, name: str, goal: Any) -> Any:
        """Send a goal to the action `name`, pass its feedback to `doing`, and give its result.

        A goal that does not succeed raises a `Failure`, whose details have the server's `result`.
        If the calling method is cancelled, so is the goal, and this lasts until it has stopped.
        """
        type = _class_for(type, "action")
        client = self.__bridge.clients.of(ActionClient, type, name)
        sent = RosGoal(
            client, message_from(type.Goal, goal), lambda news: doing.feedback(plain(news))
        )
        try:
            return await sent.outcome()
        except Failure as failure:
            if sent.answer is not None:
                failure.details["result"] = result = plain(sent.answer)
                failure.details |= (
                    {"code": result["error_code"]} if result.get("error_code") else {}
                )
            raise

    async def call_service(
        self, type: Any, name: str, request: Any = None, timeout: float = SECONDS_TO_ANSWER
    ) -> Any:
        """Call the service `name`, and give its response. It fails if there is none in time."""
        type = _class_for(type, "srv")
        client = self.__bridge.clients.of(ServiceClient, type, name)
        return await ServiceCall(
            client, message_from(type.Request, request or {}), timeout
        ).outcome()

    def subscribe(
        self,
        type: Any,
        topic: str,
        on_message: Callable[[Any], None],
        qos: str | Mapping[str, Any] = "sensor",
    ) -> None:
        """Have each message of a topic handed over. `qos` is written as in a `[ros]` table."""
        ros = self.__bridge.clients.ros
        Subscription(ros, _class_for(type, "msg"), ros.resolved(topic), quality_of(qos), on_message)

    def make_bridge(self, scenario: Scenario, effects: Effects) -> RosBridge:
        self.__bridge = RosBridge(
            scenario.ros or RosMapping(), self.ros_args, effects, self.believe
        )
        return self.__bridge


def _class_for(type: Any, kind: str) -> Any:
    return interface(type, kind) if isinstance(type, str) else type
