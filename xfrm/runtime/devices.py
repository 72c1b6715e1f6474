"""What the executor needs of a real robot."""

from collections.abc import Callable
from typing import Any, Protocol

from xfrm.runtime.task import Status, Task


class Devices(Protocol):
    """They run actions in the background, and put a task on the ready queue when its is over."""

    has_truth: bool

    @property
    def at_work(self) -> bool:
        """Whether any action is under way."""

    def method(self, name: str) -> Callable[..., Any] | None:
        """What carries out this action, if they do. Its first parameter is not the action's."""

    def start(self, task: Task, name: str) -> None:
        """Begin the task's action, which has this name."""

    def outcome(self, task: Task) -> tuple[Status, Any] | None:
        """How the task's action ended, or None if it goes on."""

    def stop(self, task: Task) -> bool:
        """Ask the task's action to stop, and say whether it has."""
