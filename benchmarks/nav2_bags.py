"""Writing the bag that a robot with Nav2 would record, from simulated missions of a tree."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

import xfrm
from xfrm.bags.decoding import LOG_TYPE, STATUS_SUFFIX, STATUS_TYPE, definition_of, types_in
from xfrm.bags.goals import ABORTED, CANCELED, EXECUTING, SUCCEEDED
from xfrm.planner.mission import Mission
from xfrm.runtime import task as tasks
from xfrm.runtime.record import Record
from xfrm.trees.nodes import Node
from xfrm.trees.running import tree_of
from xfrm.workbench.tree_review import node_tasks

EPOCH, PAUSE = 1_700_000_000.0, 10.0  # when the first mission starts, and seconds between missions

Storage = Literal["mcap", "sqlite3"]
Compression = Literal["none", "file", "message", "storage"]

_RESULTS = {tasks.SUCCEEDED: "SUCCESS", tasks.FAILED: "FAILURE"}
_GOAL_STATUSES = {"RUNNING": EXECUTING, "SUCCESS": SUCCEEDED, "FAILURE": ABORTED, "IDLE": CANCELED}
_REMEMBERED = 5  # finished goals that a server goes on listing


class StatusChange(NamedTuple):
    """One entry of a tree's log. Its time is in seconds."""

    time: float
    name: str
    uid: int
    before: str
    after: str


class Sent(NamedTuple):
    """A message as a bag stores it. Its time is in seconds."""

    time: float
    topic: str
    type: str
    data: bytes


def write_bag(
    path: str | Path,
    scenario: str | Path | Mission,
    missions: int = 200,
    seed: int = 0,
    *,
    storage: Storage = "mcap",
    compression: Compression = "none",
    namespace: str = "",
    log: bool = True,
    uid: bool = True,
    idle: bool = True,
    servers: Mapping[str, str] | None = None,
) -> list[bool]:
    """Write the folder `path`, and return whether each mission has succeeded.

    `uid` and `idle` say whether the `log` has uids and changes to IDLE. `servers` gives the leaves
    that get a status topic, as in `{"FollowPath": "follow_path"}`.
    """
    mission = scenario if isinstance(scenario, Mission) else xfrm.load(scenario)
    changes, outcomes = simulated(mission, missions, seed)
    logged = [each for each in changes if idle or each.after != "IDLE"]
    sent = list(log_messages(logged, f"{namespace}/behavior_tree_log", uid)) if log else []
    for leaf, action in (servers or {}).items():
        uids = {n + 1 for n, node in enumerate(_nodes(mission)) if _is_leaf(node, leaf)}
        own = (each for each in changes if each.uid in uids)
        sent += status_messages(own, f"{namespace}/{action}{STATUS_SUFFIX}")
    write_messages(path, sorted(sent, key=lambda each: each.time), storage, compression, uid)
    return outcomes


def simulated(mission: Mission, count: int, seed: int) -> tuple[list[StatusChange], list[bool]]:
    """The changes of status in so many missions, one after another, and whether each succeeded."""
    nodes, start = _nodes(mission), EPOCH
    changes, outcomes = [], []
    for number in range(count):
        record = mission.run(seed * 1_000_003 + number, planning=False).record
        changes += _changes(record, nodes, start)
        outcomes.append(record.failure is None)
        start += record.duration + PAUSE
    return changes, outcomes


def _nodes(mission: Mission) -> list[Node]:
    tree = tree_of(mission.program.plans)
    if tree is None:
        raise ValueError("only a behaviour tree has a log")
    return list(tree.planted()[0].within())


def _is_leaf(node: Node, name: str) -> bool:
    return node.step.kind == "action" and name in (node.step.title, node.step.type)


def _changes(record: Record, nodes: Sequence[Node], start: float) -> list[StatusChange]:
    uids, found = {node: number for number, node in enumerate(nodes, 1)}, []
    for task, node in node_tasks(record, nodes[0]):
        result, steps = _RESULTS.get(task.status), []
        is_instant = node.step.kind in ("condition", "instant")
        if not is_instant:
            steps.append((task.start, "IDLE", "RUNNING"))
        if result:
            steps += [(task.end, "IDLE" if is_instant else "RUNNING", result)]
        steps.append((task.end, result or "RUNNING", "IDLE"))
        for instant, before, after in steps:
            time = start + record.time(instant)
            found.append((instant, StatusChange(time, node.step.title, uids[node], before, after)))
    return [change for _, change in sorted(found, key=lambda pair: pair[0])]


def log_messages(changes: Iterable[StatusChange], topic: str, uid: bool = True) -> Iterator[Sent]:
    """One message for each time at which something has changed."""
    store = types_in(LOG_TYPE, definition_of(LOG_TYPE, uid))
    log, entry = (store.types[f"nav2_msgs/msg/BehaviorTree{n}"] for n in ("Log", "StatusChange"))
    for time, tick in groupby(changes, key=lambda each: each.time):
        stamp = _stamp(store.types, time)
        entries = [entry(stamp, c.name, *[c.uid] * uid, c.before, c.after) for c in tick]
        yield Sent(time, topic, LOG_TYPE, bytes(store.serialize_cdr(log(stamp, entries), LOG_TYPE)))


def status_messages(changes: Iterable[StatusChange], topic: str) -> Iterator[Sent]:
    """What the server of these leaves publishes, with one goal for each run."""
    goals: list[tuple[int, float, int]] = []
    places: dict[int, int] = {}  # of each leaf's goal
    for change in (each for each in changes if "RUNNING" in (each.before, each.after)):
        place = places.setdefault(change.uid, len(goals))
        oldest = min(len(goals) - _REMEMBERED, *places.values())
        if change.after == "RUNNING":
            goals.append((place, change.time, EXECUTING))
        else:
            goals[place] = *goals[places.pop(change.uid)][:2], _GOAL_STATUSES[change.after]
        yield status_message(change.time, topic, goals[max(oldest, 0) :])


def status_message(time: float, topic: str, goals: Iterable[tuple[int, float, int]]) -> Sent:
    """Each goal is given as its number, the time at which it was accepted, and its status."""
    store = types_in(STATUS_TYPE, definition_of(STATUS_TYPE))
    types, entries = store.types, []
    for number, accepted, status in goals:
        name = types["unique_identifier_msgs/msg/UUID"](
            np.frombuffer(number.to_bytes(16), np.uint8)
        )
        info = types["action_msgs/msg/GoalInfo"](name, _stamp(types, accepted))
        entries.append(types["action_msgs/msg/GoalStatus"](info, status))
    data = store.serialize_cdr(types[STATUS_TYPE](entries), STATUS_TYPE)
    return Sent(time, topic, STATUS_TYPE, bytes(data))


def write_messages(
    path: str | Path,
    messages: Iterable[Sent],
    storage: Storage = "mcap",
    compression: Compression = "none",
    uid: bool = True,
) -> None:
    """Write a bag with the writer of rosbags. A message of any other type is an array of bytes."""
    writer = Writer(Path(path), version=9, storage_plugin=StoragePlugin[storage.upper()])
    writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, topic, type, data in messages:
            if topic not in connections:
                is_known = type in (LOG_TYPE, STATUS_TYPE)
                text = definition_of(type, uid) if is_known else "uint8[] data\n"
                digest = types_in(type, text).hash_rihs01(type)
                connections[topic] = writer.add_connection(topic, type, msgdef=text, rihs01=digest)
            writer.write(connections[topic], _nanoseconds(time), data)


def _stamp(types: Mapping[str, Any], time: float) -> Any:
    return types["builtin_interfaces/msg/Time"](*divmod(_nanoseconds(time), 10**9))


def _nanoseconds(time: float) -> int:
    """To the microsecond, which is all that a float has of a date."""
    return round(time * 1e6) * 1000
