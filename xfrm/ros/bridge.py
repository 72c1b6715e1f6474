"""One run's connection to ROS: its node, and all that the scenario's `[ros]` table describes."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Sequence

from xfrm.errors import InputError, Problems, suggest
from xfrm.live.robot import Driver, Effects
from xfrm.ros.clients import Clients
from xfrm.ros.mapped import Believe, MappedAction, MappedTopic, located
from xfrm.ros.node import RosNode
from xfrm.ros.topics import Subscription
from xfrm.world.ros_tables import RosMapping, quality_of

_POLL = 0.01  # seconds


def mapped_actions(
    mapping: RosMapping, effects: Effects, believe: Believe
) -> dict[str, MappedAction]:
    """By the action's name. Whatever can be checked without ROS raises `InputError` here."""
    found, problems = {}, Problems()
    for key in mapping.table.actions:
        name = key if key in effects else key.replace("_", "-")
        with problems.gathered():
            if name not in effects:
                with located(mapping, "actions", key):
                    message = "there is no action or leaf of this name"
                    raise InputError(message, hint=suggest(key, effects))
            found[name] = MappedAction(mapping, key, effects[name], believe)
    problems.raise_any()
    return found


class RosBridge:
    """The `Bridge` of a `RosRobot`."""

    clients: Clients  # from `open` on

    def __init__(
        self, mapping: RosMapping, arguments: Sequence[str], effects: Effects, believe: Believe
    ) -> None:
        self._mapping, self._arguments, self._believe = mapping, arguments, believe
        self._actions = mapped_actions(mapping, effects, believe)
        self._ros: RosNode | None = None
        self.time: Callable[[], float] | None = None
        self.drivers: dict[str, Driver] = {
            name: (action.method, action.limits) for name, action in self._actions.items()
        }

    async def open(self, warn: Callable[[str], None], is_interrupted: Callable[[], bool]) -> None:
        """Start the node, and wait for the first message of each topic and of the clock."""
        loop = asyncio.get_running_loop()
        self._ros = ros = RosNode(
            self._mapping.table, self._arguments, lambda text: loop.call_soon_threadsafe(warn, text)
        )
        self.clients = Clients(ros)
        problems = Problems()
        awaited: dict[str, Subscription] = {}
        for action in self._actions.values():
            with problems.gathered():
                action.connect(self.clients)
        for key, table in self._mapping.table.topics.items():
            with problems.gathered():
                topic = MappedTopic(self._mapping, key, self._believe)
                with located(self._mapping, "topics", key, "topic"):
                    name = ros.resolved(table.topic)
                is_awaited = table.initially is None
                subscription = Subscription(
                    ros, topic.type, name, quality_of(table.qos), topic.hear, is_awaited
                )
                awaited |= {key: subscription} if is_awaited else {}
        problems.raise_any()

        # A plan that started sooner would take a sensor that it has not yet heard for false.
        deadline = time.monotonic() + ros.patience
        while not (is_interrupted() or self._is_ready(ros, awaited, time.monotonic() > deadline)):
            await asyncio.sleep(_POLL)
        self.time = ros.now if ros.uses_sim_time and not is_interrupted() else None

    def _is_ready(self, ros: RosNode, awaited: dict[str, Subscription], is_late: bool) -> bool:
        """Raises `InputError` for what will evidently never come."""
        silent = {key: each for key, each in awaited.items() if not each.has_heard}
        for key, each in silent.items():
            with located(self._mapping, "topics", key):
                if each.mismatch is not None:
                    raise each.mismatch
                if is_late:
                    hint = "start its publisher, or give the belief a value with `initially`"
                    if each.is_latched:
                        hint = 'its publisher is latched, so set qos = "latched"'
                    raise InputError(
                        f"nothing came on {each.name} in {ros.patience:g} s", hint=hint
                    )
        has_time = not ros.uses_sim_time or ros.now() > 0
        if is_late and not has_time:
            message = f"use_sim_time is set, but nothing came on /clock in {ros.patience:g} s"
            raise InputError(message, self._mapping.origin("use-sim-time"), "start the simulator")
        return has_time and not silent

    async def close(self) -> None:
        """Cancel the goals that are left, and only then let the node go."""
        if self._ros is not None:
            await self.clients.cancel_all()
            await asyncio.to_thread(self._ros.close)
