"""What a goal and a service call have in common: waiting for a server, and for the end."""

from __future__ import annotations

import asyncio
import time
from contextlib import suppress
from typing import Any

from xfrm.errors import suggest
from xfrm.plan.failure import Failure
from xfrm.ros.installation import name_of
from xfrm.ros.node import RosNode

REJECTED, ABORTED, CANCELLED = "goal-rejected", "goal-aborted", "goal-cancelled"
MISSING, LOST, UNSUCCESSFUL = "server-missing", "server-lost", "call-failed"


class RosRequest:
    """One goal or call. It is made and awaited on the event loop; all else is the node's thread's.

    `answer` is the result or the response, once there is one, also after a failure or a cancel.
    """

    def __init__(self, client: RosClient, message: Any) -> None:
        self.client, self.message = client, message
        self.answer: Any = None
        self.failure: Failure | None = None
        self.is_over = self.is_sent = self.is_unwanted = False
        self.since = time.monotonic()  # when it was made, and later when it was sent
        self._loop = asyncio.get_running_loop()
        self._ended = self._loop.create_future()
        client.ros.soon(lambda: client.take(self))

    async def outcome(self) -> Any:
        """The answer, or else its `Failure` is raised.

        If the waiting is cancelled, so is the request, and the waiting still lasts until the
        server has stopped.
        """
        cancellation = None
        while not self._ended.done():
            try:
                await asyncio.shield(self._ended)
            except asyncio.CancelledError as error:
                cancellation = error
                self.client.ros.soon(self.cancel)
        if error_to_raise := cancellation or self.failure:
            raise error_to_raise
        return self.answer

    def look(self, now: float) -> None:
        """Do what is due."""
        client = self.client
        if self.is_sent:
            self.follow(now)
        elif client.is_ready():
            self.is_sent, self.since = True, now
            try:
                self.send()
            except Exception as error:  # rclpy's own, which would leave the task waiting for ever
                client.ros.warn(f"cannot send to {client.name}: {error}")
                self.end("action-error")
        elif now - self.since > client.ros.patience:
            client.explain_absence()
            self.end(MISSING)

    def cancel(self) -> None:
        """Nobody wants it any more."""
        self.is_unwanted = True
        if not self.is_sent:
            self.end(CANCELLED)

    def end(self, kind: str | None, answer: Any = None, *, is_settled: bool = True) -> None:
        """Let the plan know. Unless it `is_settled`, the server may still be at work on it."""
        if is_settled:
            self.client.requests.pop(self, None)
        if not self.is_over:
            self.is_over, self.answer = True, answer
            self.failure = None if kind is None else Failure(kind, server=self.client.name)
            with suppress(RuntimeError):  # the run is over, and its loop is closed
                self._loop.call_soon_threadsafe(self._ended.set_result, None)

    def send(self) -> None:
        """Send it to the server, which is ready."""
        raise NotImplementedError

    def follow(self, now: float) -> None:
        """Look after it once it has been sent."""
        raise NotImplementedError


class RosClient:
    """The client of one action or service, with its requests that the server may be at work on."""

    def __init__(self, ros: RosNode, type: Any, name: str) -> None:
        self.ros, self.type, self.name = ros, type, name
        self.requests: dict[RosRequest, None] = {}  # in the order in which they were made
        self._is_explained = False
        ros.soon(self._open)

    def _open(self) -> None:
        self.connect()
        self.ros.watchers.append(self.look)

    def take(self, request: RosRequest) -> None:
        """Take charge of a new request. It does not overtake one that waits for the server."""
        is_first = all(each.is_sent for each in self.requests)
        self.requests[request] = None
        if is_first:
            request.look(time.monotonic())

    def look(self) -> None:
        """Do what is due for each request."""
        now = time.monotonic()
        for request in list(self.requests):
            request.look(now)

    def explain_absence(self) -> None:
        """Say once what there is in the place of the server."""
        if self._is_explained:
            return
        self._is_explained = True
        offered, wanted = self.offered(), name_of(self.type)
        if others := [each for each in offered.get(self.name, ()) if each != wanted]:
            self.ros.warn(f"{self.name} has the type {others[0]}, and not {wanted}")
        else:
            alike = [name for name in offered if name != self.name]
            hint = suggest(self.name, alike, "check its name, its namespace and ROS_DOMAIN_ID")
            self.ros.warn(f"no server for {self.name} came in {self.ros.patience:g} s; {hint}")

    def connect(self) -> None:
        """Make rclpy's client."""
        raise NotImplementedError

    def is_ready(self) -> bool:
        """Whether a server can be sent to."""
        raise NotImplementedError

    def offered(self) -> dict[str, list[str]]:
        """The types under each name of this kind that the ROS graph has."""
        raise NotImplementedError
