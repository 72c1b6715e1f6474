"""Subscriptions that say so when their publisher and they cannot agree."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from xfrm.errors import InputError
from xfrm.ros.installation import name_of, ros_module
from xfrm.ros.node import RosNode
from xfrm.world.ros_tables import Qos

_PAUSE = 1.0  # seconds between looks at the publishers, once messages are coming


class Subscription:
    """Hands each message to `on_message`, on the node's thread.

    DDS only stays silent when a publisher has another type, or offers less than is asked for.
    That is a warning here, and `mismatch` has it for as long as no other publisher fits. While the
    first message `is_awaited`, the one who waits reports it.
    """

    def __init__(
        self,
        ros: RosNode,
        type: Any,
        name: str,
        qos: Qos,
        on_message: Callable[[Any], None],
        is_awaited: bool = False,
    ) -> None:
        self.name, self.has_heard, self.is_latched = name, False, False
        self.mismatch: InputError | None = None
        self._is_awaited = is_awaited
        self._ros, self._type, self._qos, self._on_message = ros, type, qos, on_message
        self._told: set[str] = set()
        self._next_look = 0.0
        ros.soon(self._open)

    def _open(self) -> None:
        policies = ros_module("rclpy.qos")
        profile = policies.QoSProfile(
            reliability=policies.ReliabilityPolicy[_spelled(self._qos.reliability)],
            durability=policies.DurabilityPolicy[_spelled(self._qos.durability)],
            depth=self._qos.depth,
        )
        # rclpy would log a mismatch too, in words that name neither side.
        quiet = _event_callbacks()(use_default_callbacks=False)
        self._ros.node.create_subscription(
            self._type, self.name, self._hear, profile, event_callbacks=quiet
        )
        self._ros.watchers.append(self._look)

    def _hear(self, message: Any) -> None:
        self._on_message(message)
        self.has_heard = True

    def _look(self) -> None:
        if self.has_heard and time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _PAUSE
        publishers = self._ros.node.get_publishers_info_by_topic(self.name)
        faults = list(filter(None, map(self._fault_of, publishers)))
        durabilities = {each.qos_profile.durability.name for each in publishers}
        self.is_latched = "TRANSIENT_LOCAL" in durabilities and self._qos.durability == "volatile"
        self.mismatch = faults[0] if faults and len(faults) == len(publishers) else None
        if self.has_heard or not self._is_awaited:
            for text in set(map(str, faults)) - self._told:
                self._told.add(text)
                self._ros.warn(text)

    def _fault_of(self, publisher: Any) -> InputError | None:
        offer, qos, wanted = publisher.qos_profile, self._qos, name_of(self._type)
        if publisher.topic_type != wanted:
            return InputError(f"{self.name} has the type {publisher.topic_type}, and not {wanted}")
        if qos.reliability == "reliable" and offer.reliability.name == "BEST_EFFORT":
            lack = "is best-effort, and xfrm asks for reliable"
        elif qos.durability == "transient-local" and offer.durability.name == "VOLATILE":
            lack = "is volatile, and xfrm asks for transient-local"
        else:
            return None
        message = f"QoS mismatch: the publisher of {self.name} {lack}"
        return InputError(message, hint='qos = "sensor" fits any publisher')


def _spelled(policy: str) -> str:
    return policy.upper().replace("-", "_")


def _event_callbacks() -> Any:
    try:
        return ros_module("rclpy.event_handler").SubscriptionEventCallbacks
    except ImportError:  # Humble
        return ros_module("rclpy.qos_event").SubscriptionEventCallbacks
