"""The life of a goal on a ROS action server, with all that can go wrong on the way.

ROS does not tell a client that its server has gone, or has restarted and forgotten a goal. The
first shows in the graph, where each server publishes a status topic. For the second, the goal's
result is asked for again: a server that has never heard of a goal says so at once.

DDS may also drop an answer to a client that it has only just found. So no answer is waited for
without asking again, and an acceptance that is overdue is looked for on the status topic.
"""

from __future__ import annotations

import math
import uuid
from collections.abc import Callable
from typing import Any

from xfrm.ros.installation import interface, ros_module
from xfrm.ros.requests import ABORTED, CANCELLED, LOST, REJECTED, RosClient, RosRequest

_UNKNOWN = 0  # the statuses and the code below are those of action_msgs
_ENDINGS = {4: None, 5: CANCELLED, 6: ABORTED}
_NO_SUCH_GOAL, _HAS_ENDED = 2, 3

_ABSENCE = 0.2  # seconds without a server, since the graph lags behind the connections
_PAUSE = 0.5  # seconds before a question is asked again


class ActionClient(RosClient):
    """The client of one action."""

    servers: frozenset[bytes] = frozenset()  # by their identities in DDS
    listed: frozenset[bytes] = frozenset()  # the goals that they know, if anyone has asked
    _statuses: Any = None

    def connect(self) -> None:
        self.handle = ros_module("rclpy.action").ActionClient(self.ros.node, self.type, self.name)

    def is_ready(self) -> bool:
        return bool(self.handle.server_is_ready())

    def offered(self) -> dict[str, list[str]]:
        return dict(ros_module("rclpy.action").get_action_names_and_types(self.ros.node))

    def look(self) -> None:
        if self.requests:
            self.count_servers()
        elif self._statuses is not None:
            self.ros.node.destroy_subscription(self._statuses)
            self._statuses = None
        super().look()

    def follow_statuses(self) -> None:
        """Keep `listed` up to date, until no goal is left."""

        def hear(message: Any) -> None:
            self.listed = frozenset(bytes(s.goal_info.goal_id.uuid) for s in message.status_list)

        if self._statuses is None:
            type = interface("action_msgs/GoalStatusArray", "msg")
            qos = ros_module("rclpy.qos").qos_profile_action_status_default
            self._statuses = self.ros.node.create_subscription(type, self._status_topic, hear, qos)

    @property
    def _status_topic(self) -> str:
        return f"{self.name}/_action/status"

    def count_servers(self) -> None:
        """Bring `servers` up to date. One that was killed stays until its DDS lease ends."""
        publishers = self.ros.node.get_publishers_info_by_topic(self._status_topic)
        self.servers = frozenset(bytes(each.endpoint_gid) for each in publishers)


class RosGoal(RosRequest):
    """One goal. `on_feedback` is given each message of feedback, on the node's thread.

    A goal that is lost may yet be running behind a broken network. So it stays with its client,
    which cancels it as soon as there is a server again.
    """

    client: ActionClient

    def __init__(
        self, client: ActionClient, message: Any, on_feedback: Callable[[Any], None] | None
    ) -> None:
        self._on_feedback = on_feedback
        self._is_accepted = self._is_stopping = self._was_refused = False
        self._next_question = self._next_cancel = math.inf
        super().__init__(client, message)

    def send(self) -> None:
        client = self.client
        identity = interface("unique_identifier_msgs/UUID", "msg")(uuid=list(uuid.uuid4().bytes))
        # A handle of our own can ask about the goal even if its acceptance never arrives.
        self._handle = ros_module("rclpy.action.client").ClientGoalHandle(
            client.handle, identity, None
        )
        listener = self._hear if self._on_feedback else None
        client.handle.send_goal_async(self.message, listener, identity).add_done_callback(
            lambda future: self._answered(future.result().accepted)
        )
        client.count_servers()
        self._servers, self._last_seen = client.servers, self.since

    def follow(self, now: float) -> None:
        if servers := self.client.servers:
            self._last_seen = now
        if servers != self._servers:
            self._servers, self._pause, self._next_question = servers, _PAUSE, now + _PAUSE

        if not self._is_accepted and now - self.since > _PAUSE:
            self.client.follow_statuses()
            if bytes(self._handle.goal_id.uuid) in self.client.listed:
                self._answered(True)
        is_unanswered = not self._is_accepted and now - self.since > self.client.ros.patience
        if now - self._last_seen > _ABSENCE or is_unanswered:
            self._lose()
        if servers and now >= self._next_cancel:
            self._ask_to_stop(now)
        if servers and now >= self._next_question and not self.is_over:
            self._ask_for_result(now)

    def cancel(self) -> None:
        was_wanted = not self.is_unwanted
        super().cancel()
        # Before its acceptance, a server would not know the goal, and would run it all the same.
        if was_wanted and self._is_accepted and not self.is_over:
            self._ask_to_stop(self._last_seen)

    def _hear(self, message: Any) -> None:
        if self._on_feedback is not None and not self.is_over:
            self._on_feedback(message.feedback)

    def _answered(self, is_accepted: bool) -> None:
        if not is_accepted:
            return self.end(REJECTED)
        if self._is_accepted:
            return None
        self._is_accepted = True
        self.client.requests[self] = None  # again, if it has been given up meanwhile
        self._pause = 2 * _PAUSE
        self._ask_for_result(self._last_seen)
        if self.is_unwanted:
            self._ask_to_stop(self._last_seen)
        return None

    def _ask_for_result(self, now: float) -> None:
        """The pauses double, since a server keeps each question until the goal ends."""
        self._next_question, self._pause = now + self._pause, 2 * self._pause
        self._handle.get_result_async().add_done_callback(
            lambda future: self._got_result(future.result())
        )

    def _got_result(self, response: Any) -> None:
        if response.status in _ENDINGS:
            self.end(_ENDINGS[response.status], response.result)
        elif response.status == _UNKNOWN:
            self._lose()

    def _lose(self) -> None:
        if not self.is_over:
            self.is_unwanted, self._next_cancel = True, 0.0
            self.end(LOST, is_settled=False)

    def _ask_to_stop(self, now: float) -> None:
        self._next_cancel = now + _PAUSE
        self._handle.cancel_goal_async().add_done_callback(
            lambda future: self._got_reply(future.result())
        )

    def _got_reply(self, reply: Any) -> None:
        is_gone = reply.return_code in (_NO_SUCH_GOAL, _HAS_ENDED)
        if self.is_over and (is_gone or reply.goals_canceling):
            self.end(LOST)
        elif is_gone:
            self._next_cancel, self._next_question, self._pause = math.inf, 0.0, _PAUSE
        elif reply.goals_canceling:
            self._next_cancel, self._is_stopping = math.inf, True
        elif not (self._was_refused or self._is_stopping):
            self._was_refused = True
            name = self.client.name
            self.client.ros.warn(f"{name} has refused to cancel a goal; it is asked until it ends")
