"""A node's clients, each made when it is first needed."""

from __future__ import annotations

import asyncio
import time
from typing import Any, TypeVar

from xfrm.ros.node import LOOK_SECONDS, RosNode
from xfrm.ros.requests import RosClient, RosRequest

C = TypeVar("C", bound=RosClient)

_LAST_WAIT = 2.0  # seconds for the goals that are left when a run has ended


class Clients:
    """Use it from the event loop only."""

    def __init__(self, ros: RosNode) -> None:
        self.ros = ros
        self._clients: dict[tuple[Any, str], RosClient] = {}

    def of(self, kind: type[C], type: Any, name: str) -> C:
        """The client for a name and a ROS type. A bad name raises `InputError`."""
        if (type, name) not in self._clients:
            self._clients[type, name] = kind(self.ros, type, self.ros.resolved(name))
        return self._clients[type, name]  # type: ignore[return-value]

    async def cancel_all(self) -> None:
        """Cancel whatever a server may still be at work on, and warn of any that does not stop."""
        for request in self._requests():
            self.ros.soon(request.cancel)
        deadline = time.monotonic() + _LAST_WAIT
        while self._requests() and time.monotonic() < deadline:
            await asyncio.sleep(LOOK_SECONDS)
        for name in dict.fromkeys(request.client.name for request in self._requests()):
            self.ros.warn(f"{name} has not confirmed that it has stopped, and may still be running")

    def _requests(self) -> list[RosRequest]:
        return [each for client in self._clients.values() for each in list(client.requests)]
