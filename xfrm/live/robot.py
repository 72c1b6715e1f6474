"""The interface to a real robot."""

import asyncio
import inspect
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Protocol, TypeVar, cast

from xfrm.errors import InputError, Origin
from xfrm.world.actions import marked
from xfrm.world.plugins import import_plugin
from xfrm.world.scenario import Scenario

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True, slots=True)
class Limits:
    """The wall-clock seconds that an action has to end, and to stop once it is cancelled."""

    timeout: float
    grace: float


Driver = tuple[Callable[..., Any], Limits]  # the method that carries out an action
# For each action that a plan can call, the world's method. A tree's own leaves have none.
Effects = Mapping[str, Callable[..., Any] | None]


def drives(timeout: float = 600.0, grace: float = 5.0) -> Callable[[Method], Method]:
    """Make a robot's method carry out the world's action of the same name.

    It gets a `Doing` and then the action's arguments. It returns a value, or fails by raising or
    returning a `Failure`. A plain method runs in a thread of its own, an async one on the event
    loop. After `timeout` it is cancelled; once cancelled, it has `grace` to stop. Both are seconds
    of wall-clock time.
    """

    def mark(method: Method) -> Method:
        method.__dict__["drives"] = Limits(timeout, grace)
        return method

    return mark


class Doing:
    """An action in progress. An async action is also cancelled in asyncio's own way."""

    def __init__(self, report: Callable[[Any], None]) -> None:
        self._report = report
        self._cancelled = threading.Event()

    @property
    def cancelled(self) -> bool:
        """Whether to stop, and return as soon as the robot really has."""
        return self._cancelled.is_set()

    def wait(self, seconds: float) -> bool:
        """Sleep, but not past a cancellation. True if there was one. For plain actions only."""
        try:
            asyncio.get_running_loop()
        except RuntimeError:
            return self._cancelled.wait(seconds)
        raise RuntimeError("doing.wait would block the executor; await asyncio.sleep instead")

    def feedback(self, value: Any) -> None:
        """Report progress. Plans read a copy of it with `(feedback "action")`."""
        self._report(value)

    def cancel(self) -> None:
        """Ask the action to stop. xfrm calls this; an adapter need not."""
        self._cancelled.set()


class Robot:
    """An adapter. The world beside it stays the cheap model that futures are projected in."""

    has_truth: ClassVar[bool] = False  # an outside simulator can `reveal` the true state

    # These are set before `connect`.
    setup: Any
    rates: Any  # the scenario's [truth]
    seed: int
    factor: float  # plan seconds for each second of wall-clock time

    def _push(self, true: bool, predicate: str, subject: Any, value: Any) -> None:
        raise InputError("the robot is in no run yet", hint="push its first beliefs in connect()")

    def connect(self) -> None:
        """Get ready, and push what is known, before the clock starts. It may be async."""

    def disconnect(self) -> None:
        """Let go of everything. It is called however the run ended, and may be async."""

    def believe(self, predicate: str, subject: Any, value: Any) -> None:
        """Set a belief to a copy of the value, from any thread. None unsets it."""
        self._push(False, predicate, subject, value)

    def reveal(self, predicate: str, subject: Any, value: Any) -> None:
        """Set a fact of the true state, which only scoring and recordings see."""
        self._push(True, predicate, subject, value)


class Bridge(Protocol):
    """One run's connection to a middleware. It is open for as long as its robot is connected."""

    drivers: dict[str, Driver]  # for the actions that the robot has no method for
    time: Callable[[], float] | None  # once it is open: the seconds that replace the wall clock's

    async def open(self, warn: Callable[[str], None], is_interrupted: Callable[[], bool]) -> None:
        """Connect, and push the first beliefs."""

    async def close(self) -> None:
        """Let go of everything, also after an `open` that has raised."""


class BridgedRobot(Robot):
    """A robot whose actions the scenario may describe, in terms of a middleware."""

    def make_bridge(self, scenario: Scenario, effects: Effects) -> Bridge:
        """The bridge for one run. xfrm calls this; an adapter need not."""
        raise NotImplementedError


async def awaited(result: Any) -> Any:
    """What a robot's method comes to, however many wrappers have handed a coroutine on."""
    while inspect.isawaitable(result):
        result = await result
    return result


def driven_by(robot: Robot) -> dict[str, Driver]:
    """For each action that the robot drives, by its Hy name: the bound method and its limits."""
    found = marked(type(robot), "drives")
    return {name: (method.__get__(robot), method.drives) for name, method in found.items()}


def load_robot(path: Path) -> Robot:
    """An instance of the last subclass of `Robot` in a `robot.py`."""
    module = import_plugin(path)
    for value in reversed(vars(module).values()):
        is_robot = isinstance(value, type) and issubclass(value, Robot)
        if is_robot and value.__module__.partition(".")[0] != "xfrm":
            return cast(Robot, value())
    raise InputError("no robot here", Origin(str(path)), "define a subclass of xfrm.Robot")
