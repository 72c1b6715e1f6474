"""Reading one bag once, and handing each message to the follower of its topic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from zlib import crc32

from xfrm.bags.callers import Caller
from xfrm.bags.decoding import STATUS_SUFFIX, Decoder, goals_in, is_log, is_status, tick_in
from xfrm.bags.files import Bag
from xfrm.bags.goals import GoalLog, RobotGoals
from xfrm.bags.matching import Matcher
from xfrm.bags.reading import messages_of
from xfrm.bags.records import Gap, Message, Topic
from xfrm.bags.tree_log import TreeLog
from xfrm.errors import InputError, Origin

_NAVIGATORS = ("navigate_to_pose", "navigate_through_poses")  # each goal of these runs a whole tree
_PROGRESS = 500  # messages from one report to the next


@dataclass(slots=True, eq=False)
class BagStream:
    """One topic of one bag. A status topic has the `callers` of its action."""

    name: str
    file: Path
    follower: TreeLog | GoalLog
    callers: list[Caller] = field(default_factory=list)
    start: int = 0
    end: int = 0
    messages: int = 0
    damaged: int = 0
    checksum: int = 0

    @property
    def namespace(self) -> str:
        """That of its robot, as far as the name tells. It starts and ends with a slash."""
        return namespace_of(self.name)


def namespace_of(topic: str) -> str:
    """All of a topic's name before that of its log or its action."""
    return topic.removesuffix(STATUS_SUFFIX).rpartition("/")[0] + "/"


class BagFollower:
    """Reads bags for one scenario. Without a `matcher`, that has no tree."""

    def __init__(
        self,
        matcher: Matcher | None,
        tick: float,
        callers: Sequence[Caller],
        warn: Callable[[InputError], None],
        advance: Callable[[int], None],
    ) -> None:
        self.passed_over: set[str] = set()  # logs and statuses that nothing in the scenario fits
        self._matcher, self._tick, self._callers = matcher, tick, callers
        self._warn, self._advance = warn, advance

    def streams_in(self, bag: Bag) -> list[BagStream]:
        """The topics of a bag that have messages, each read to its end."""
        streams: dict[str, BagStream] = {}
        decoders: dict[Topic, Decoder[Any]] = {}
        robots = defaultdict[str, RobotGoals](RobotGoals)
        for count, (file, item) in enumerate(messages_of(bag, self._wants, self._warn), 1):
            if isinstance(item, Gap):
                for stream in streams.values():
                    stream.follower.interrupt()
                continue
            topic, name = item.topic, _absolute(item.topic.name)
            if name not in streams:
                streams[name] = self._stream(topic, file, robots[namespace_of(name)], item.time)
            try:
                if topic not in decoders:
                    decoders[topic] = Decoder(topic, tick_in if is_log(topic) else goals_in)
                _pass_on(item, decoders[topic](item.data), streams[name])
            except ValueError as error:
                hint = "leave the topic out with ros2 bag convert, or record it again"
                raise InputError(f"cannot read {name}: {error}", Origin(str(file)), hint) from None
            if not count % _PROGRESS:
                self._advance(_PROGRESS)

        for stream in streams.values():
            stream.follower.interrupt()
            if stream.damaged:
                counts = f"{stream.damaged:,} of the {stream.messages:,} messages on {stream.name}"
                message = f"{counts} cannot be decoded, and are left out"
                self._warn(InputError(message, Origin(str(stream.file))))
        return list(streams.values())

    def _wants(self, topic: Topic) -> bool:
        if is_log(topic):
            is_used = is_wanted = self._matcher is not None
        elif is_status(topic):
            is_used = bool(self._callers_of(topic))
            is_wanted = is_used or _leads(topic)
        else:
            return False
        if not is_used:
            self.passed_over.add(_absolute(topic.name))
        return is_wanted

    def _callers_of(self, topic: Topic) -> list[Caller]:
        action = _absolute(topic.name).removesuffix(STATUS_SUFFIX)
        return [each for each in self._callers if each.calls(action)]

    def _stream(self, topic: Topic, file: Path, robot: RobotGoals, time: int) -> BagStream:
        name = _absolute(topic.name)
        if is_log(topic):
            assert self._matcher is not None
            return BagStream(name, file, TreeLog(self._matcher, self._tick), start=time)
        callers = self._callers_of(topic)
        return BagStream(name, file, GoalLog(robot, _leads(topic) and not callers), callers, time)


def _pass_on(message: Message, content: Any, stream: BagStream) -> None:
    stream.messages, stream.end = stream.messages + 1, message.time
    if content is None:
        stream.damaged += 1
        stream.follower.interrupt()
    else:
        stream.checksum = crc32(message.data, stream.checksum)
        stream.follower.read(content, message.time)


def _leads(topic: Topic) -> bool:
    return topic.name.removesuffix(STATUS_SUFFIX).rpartition("/")[2] in _NAVIGATORS


def _absolute(name: str) -> str:
    return "/" + name.removeprefix("/")
