"""Decoding the two kinds of message that xfrm learns from, with rosbags and with no ROS."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from rosbags.serde import SerdeError
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)
from rosbags.typesys.store import Typestore

from xfrm.bags.compression import expanded
from xfrm.bags.files import ZSTD
from xfrm.bags.records import Topic

T = TypeVar("T")

LOG_TYPE, STATUS_TYPE = "nav2_msgs/msg/BehaviorTreeLog", "action_msgs/msg/GoalStatusArray"
STATUS_SUFFIX = "/_action/status"

_RULE = "=" * 80 + "\n"
_LARGEST = 1 << 26  # bytes in a message that was compressed
_STATUSES = frozenset(("IDLE", "RUNNING", "SUCCESS", "FAILURE", "SKIPPED"))

Change = tuple[str, int, str, str]  # a node's name, its uid or 0, and its status before and after


class LoggedTick(NamedTuple):
    """The changes of status that one message of a tree's log has, each with its nanosecond."""

    changes: tuple[Change, ...]
    times: list[int]


class GoalState(NamedTuple):
    """One entry of an action's status. `accepted` is in nanoseconds by the server's clock."""

    goal: bytes
    accepted: int
    status: int


def definition_of(type: str, has_uid: bool = True) -> str:
    """The definition to assume of one of the two types, as a bag would hold it."""
    time = "builtin_interfaces/Time"
    change = [f"{time} timestamp", "string node_name", *["uint16 uid"] * has_uid]
    parts = {
        LOG_TYPE: {
            "": [f"{time} timestamp", "nav2_msgs/BehaviorTreeStatusChange[] event_log"],
            "nav2_msgs/BehaviorTreeStatusChange": [
                *change,
                "string previous_status",
                "string current_status",
            ],
        },
        STATUS_TYPE: {
            "": ["action_msgs/GoalStatus[] status_list"],
            "action_msgs/GoalStatus": ["action_msgs/GoalInfo goal_info", "int8 status"],
            "action_msgs/GoalInfo": ["unique_identifier_msgs/UUID goal_id", f"{time} stamp"],
            "unique_identifier_msgs/UUID": ["uint8[16] uuid"],
        },
    }[type] | {time: ["int32 sec", "uint32 nanosec"]}
    return "".join(
        f"{_RULE}MSG: {name}\n" * bool(name) + "".join(f"{field}\n" for field in fields)
        for name, fields in parts.items()
    )


@lru_cache(maxsize=32)
def types_in(type: str, definition: str, is_idl: bool = False) -> Typestore:
    """The types of one definition. Two bags may well define one name differently."""
    store = get_typestore(Stores.EMPTY)
    types = get_types_from_msg("int32 sec\nuint32 nanosec", "builtin_interfaces/msg/Time")
    if is_idl:
        for part in filter(str.strip, definition.split(_RULE)):
            types |= get_types_from_idl(part.partition("\n")[2] if part[:4] == "IDL:" else part)
    else:
        types |= get_types_from_msg(definition, type)
    store.register(types)
    return store


def is_log(topic: Topic) -> bool:
    """Whether a topic is a tree's log. Its type tells, since its name may be remapped."""
    is_untyped = not topic.type and topic.name.endswith("behavior_tree_log")
    return is_untyped or topic.type.endswith("/BehaviorTreeLog")


def is_status(topic: Topic) -> bool:
    """Whether a topic has the states of an action's goals."""
    return topic.name.endswith(STATUS_SUFFIX) and topic.type in (STATUS_TYPE, "")


class Decoder(Generic[T]):
    """Decodes by the topic's own definition, or else by each of those that releases have had."""

    def __init__(self, topic: Topic, convert: Callable[[Any], T]) -> None:
        """Raises `ValueError`, with the reason, if no message of the topic can be decoded."""
        if topic.encoding != "cdr":
            raise ValueError(f'its messages are encoded as "{topic.encoding}", and not as cdr')
        self._convert, self._type = convert, LOG_TYPE if is_log(topic) else STATUS_TYPE
        if not topic.definition.strip():
            texts = dict.fromkeys(definition_of(self._type, has_uid) for has_uid in (True, False))
            self._stores = [types_in(self._type, text) for text in texts]
            return
        self._type = topic.type
        try:
            self._stores = [types_in(topic.type, topic.definition, topic.is_idl)]
            self._stores[0].get_msgdef(topic.type)
        except (TypesysError, KeyError):
            raise ValueError(f"the bag's definition of {topic.type} is incomplete") from None

    def __call__(self, data: bytes) -> T | None:
        """None if the message is damaged. `ValueError` if its type lacks a field that is needed."""
        for number, store in enumerate(self._stores):
            try:
                plain = expanded(data, "zstd", _LARGEST) if data[:4] == ZSTD else data
                found = self._convert(store.deserialize_cdr(plain, self._type))
            except (SerdeError, ValueError, IndexError, AssertionError):
                continue
            except (AttributeError, TypeError) as error:
                raise ValueError(f"its type is not laid out as {self._type} is ({error})") from None
            if number:
                self._stores.reverse()  # the next message will be of the same release
            return found
        return None


def tick_in(message: Any) -> LoggedTick:
    """What a message of a tree's log says."""
    events = message.event_log
    changes = tuple(
        [(e.node_name, getattr(e, "uid", 0), e.previous_status, e.current_status) for e in events]
    )
    if not all(before in _STATUSES and after in _STATUSES for _, _, before, after in changes):
        raise ValueError("a status is none that a node can have")
    return LoggedTick(changes, [_nanoseconds(e.timestamp) for e in events])


def goals_in(message: Any) -> list[GoalState]:
    """What a message of an action's status says."""
    return [
        GoalState(bytes(e.goal_info.goal_id.uuid), _nanoseconds(e.goal_info.stamp), e.status)
        for e in message.status_list
    ]


def _nanoseconds(stamp: Any) -> int:
    return stamp.sec * 1_000_000_000 + stamp.nanosec  # type: ignore[no-any-return]
