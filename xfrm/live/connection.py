"""Connecting a real robot to a run, and letting go of it."""

import asyncio
import inspect
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from xfrm.errors import InputError, Origin
from xfrm.language.acting import Act
from xfrm.live.clock import WallClock
from xfrm.live.operations import Operations, effects_of
from xfrm.live.robot import BridgedRobot, Robot, awaited
from xfrm.plan.failure import Failure
from xfrm.projection.belief_state import running_actions
from xfrm.runtime.executor import Executor
from xfrm.trees.on_robots import check_conditions
from xfrm.world.scenario import Scenario
from xfrm.world.world import Happening


@asynccontextmanager
async def connected(
    robot: Robot,
    scenario: Scenario,
    executor: Executor,
    clock: WallClock,
    warn: Callable[[str], None],
    on_belief: Callable[[], None],
) -> AsyncIterator[None]:
    """While this lasts, the robot carries out the executor's timed actions."""
    bridge = None
    if isinstance(robot, BridgedRobot):
        bridge = robot.make_bridge(scenario, effects_of(executor.program, scenario.setup))
    executor.devices = operations = Operations(robot, bridge, executor, clock.deliver, on_belief)
    for timer in executor.timeline.agenda:
        if type(timer[3]) is Happening:  # the real world has its own
            timer[3] = None

    async with AsyncExitStack() as stack:
        if bridge is not None:
            stack.push_async_callback(bridge.close)
            await bridge.open(warn, executor.is_interrupted)
            clock.outside_time = bridge.time
        stack.push_async_callback(_disconnect, robot, warn)
        stack.callback(operations.cancel_all)
        await _off_the_loop(robot.connect)
        await asyncio.sleep(0)  # for the beliefs that it has pushed
        for warning in () if executor.is_interrupted() else check_conditions(executor):
            warn(warning)
        _send_again(executor, operations, warn)
        yield


async def _disconnect(robot: Robot, warn: Callable[[str], None]) -> None:
    try:
        await _off_the_loop(robot.disconnect)
    except Exception as error:  # the run's result is worth more than this
        warn(f"the robot did not disconnect: {type(error).__name__}: {error}")


def _send_again(executor: Executor, operations: Operations, warn: Callable[[str], None]) -> None:
    """A resumed run cannot know how the actions that were under way have ended."""
    for task in running_actions(executor):
        step = task.step
        assert isinstance(step, Act)
        if name := step.driven_as(operations, task):
            executor.cancel_timer(task)
            warn(f"{step.summary} was under way when the recording stopped, and starts again")
            operations.start(task, name)


async def _off_the_loop(method: Callable[[], object]) -> None:
    is_async = inspect.iscoroutinefunction(method)
    result = await awaited(method() if is_async else asyncio.to_thread(method))
    if isinstance(result, Failure):
        raise result
    if inspect.isgenerator(result) or inspect.isasyncgen(result):
        code = result.gi_code if inspect.isgenerator(result) else result.ag_code
        message = f"{code.co_name} is a generator, so calling it does not run its body"
        origin = Origin(code.co_filename, code.co_firstlineno)
        raise InputError(message, origin, "write a plain or an async method")
