"""Connecting a real robot to a run, and letting go of it."""

import asyncio
import inspect
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

from xfrm.errors import InputError, Origin
from xfrm.live.clock import WallClock
from xfrm.live.operations import Operations
from xfrm.live.robot import Robot, awaited
from xfrm.plan.failure import Failure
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
    is_async = inspect.iscoroutinefunction(method)
    result = await awaited(method() if is_async else asyncio.to_thread(method))
    if isinstance(result, Failure):
        raise result
    if inspect.isgenerator(result) or inspect.isasyncgen(result):
        code = result.gi_code if inspect.isgenerator(result) else result.ag_code
        message = f"{code.co_name} is a generator, so calling it does not run its body"
        origin = Origin(code.co_filename, code.co_firstlineno)
        raise InputError(message, origin, "write a plain or an async method")
