"""Calling a ROS service."""

from __future__ import annotations

from typing import Any

from xfrm.ros.requests import LOST, RosClient, RosRequest

SECONDS_TO_ANSWER = 20.0
_ABSENCE = 1.0  # seconds, since a service is also not ready while another server is being found


class ServiceClient(RosClient):
    """The client of one service."""

    def connect(self) -> None:
        self.handle = self.ros.node.create_client(self.type, self.name)

    def is_ready(self) -> bool:
        return bool(self.handle.service_is_ready())

    def offered(self) -> dict[str, list[str]]:
        return dict(self.ros.node.get_service_names_and_types())


class ServiceCall(RosRequest):
    """One call. ROS cannot cancel it, so one that is unwanted still lasts until its answer.

    A server that has restarted knows nothing of it, and only `timeout` can tell that.
    """

    client: ServiceClient

    def __init__(self, client: ServiceClient, message: Any, timeout: float) -> None:
        self._timeout = timeout
        super().__init__(client, message)

    def send(self) -> None:
        self._last_seen = self.since
        self._future = self.client.handle.call_async(self.message)
        self._future.add_done_callback(lambda future: self.end(None, future.result()))

    def follow(self, now: float) -> None:
        if self.client.is_ready():
            self._last_seen = now
        if now - self._last_seen > _ABSENCE or now - self.since > self._timeout:
            self.client.handle.remove_pending_request(self._future)
            self.end(LOST)
