"""Connecting a real robot to a run, and letting go of it."""

import asyncio
import inspect
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from xfrm.live.clock import WallClock
from xfrm.live.operations import Operations
from xfrm.live.robot import Robot
from xfrm.runtime.executor import Executor


@asynccontextmanager
async def connected(
    robot: Robot, executor: Executor, clock: WallClock, warn: Callable[[str], None]
) -> AsyncIterator[None]:
    """While this lasts, the robot carries out the executor's timed actions."""
    executor.devices = operations = Operations(robot, executor, clock.deliver)
    executor.timeline.agenda.clear()  # the model's own happenings
    try:
        await _off_the_loop(robot.connect)
        yield
    finally:
        operations.cancel_all()
        try:
            await _off_the_loop(robot.disconnect)
        except Exception as error:  # the run's result is worth more than this
            warn(f"the robot did not disconnect: {type(error).__name__}: {error}")


async def _off_the_loop(method: Callable[[], Any]) -> None:
    await (method() if inspect.iscoroutinefunction(method) else asyncio.to_thread(method))
