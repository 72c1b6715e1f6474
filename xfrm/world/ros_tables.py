"""A scenario's `[ros]` table: which ROS 2 actions, services and topics stand behind the plan."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import msgspec

from xfrm.errors import InputError, Origin, suggest
from xfrm.world.tables import Document, Table

_LONGEST = 10**7  # seconds
_TYPE = re.compile(r"[A-Za-z]\w*/(?:(action|srv|msg)/)?[A-Z]\w*", re.ASCII)


class Qos(Table, frozen=True):
    """The quality of service that a subscription asks for. The defaults suit a sensor."""

    reliability: Literal["best-effort", "reliable"] = "best-effort"
    durability: Literal["volatile", "transient-local"] = "volatile"
    depth: int = 5

    def __post_init__(self) -> None:
        self.limit("depth", 1, 100_000)


class Belief(Table, frozen=True):
    """A belief that an action's success sets. Its subject and value may refer to `$arguments`."""

    predicate: str
    subject: Any = None
    value: Any = True


class RosAction(Table, frozen=True):
    """A `[ros.actions.NAME]` table: the ROS action or service behind an action or a leaf."""

    type: str
    action: str | None = None
    service: str | None = None
    goal: dict[str, Any] = {}  # noqa: RUF012 (msgspec copies these)
    defaults: dict[str, Any] = {}  # noqa: RUF012
    result: str | None = None
    feedback: str | None = None
    outputs: dict[str, str] = {}  # noqa: RUF012
    believes: list[Belief] = []  # noqa: RUF012
    success: str | bool = True
    error: str | None = None
    timeout: float | None = None
    grace: float = 30.0

    def __post_init__(self) -> None:
        if bool(self.action) == bool(self.service):
            raise ValueError('give either action = "NAME" or service = "NAME"')
        _check_type(self.type, "action" if self.action else "srv")
        if self.service and self.feedback:
            raise ValueError("feedback: a service has none; leave it out")
        if self.result and self.outputs:
            raise ValueError("outputs: it does not go with result; leave one of them out")
        self.limit("grace", 0.001, _LONGEST)
        if self.timeout is not None:
            self.limit("timeout", 0.001, _LONGEST)


class RosTopic(Table, frozen=True):
    """A `[ros.topics.NAME]` table: the topic whose messages set a belief."""

    type: str
    topic: str
    field: str | None = None
    predicate: str | None = None  # the table's own name by default
    subject: Any = None
    above: float | None = None
    below: float | None = None
    equals: bool | int | float | str | None = None
    initially: Any = None
    qos: Literal["sensor", "reliable", "latched"] | Qos = "sensor"

    def __post_init__(self) -> None:
        _check_type(self.type, "msg")
        if self.equals is not None and (self.above, self.below) != (None, None):
            raise ValueError("equals: it does not go with above or below; leave one of them out")

    @property
    def is_test(self) -> bool:
        """Whether the belief says if the field passes a test, and not what its value is."""
        return (self.above, self.below, self.equals) != (None, None, None)


class RosTable(Table, frozen=True):
    """The whole table. `patience` is how many seconds a server has to appear, and to answer."""

    adapter: str | None = None  # a Python file with a subclass of `RosRobot`
    node: str = "xfrm"
    namespace: str = ""
    use_sim_time: bool = False
    patience: float = 10.0
    actions: dict[str, RosAction] = {}  # noqa: RUF012
    topics: dict[str, RosTopic] = {}  # noqa: RUF012

    def __post_init__(self) -> None:
        self.limit("patience", 0.01, _LONGEST)


class RosMapping(Table, frozen=True):
    """A `[ros]` table with the lines of its keys, since most of its errors show only in ROS."""

    table: RosTable = RosTable()
    file: str = ""
    lines: dict[tuple[str, ...], int] = {}  # noqa: RUF012

    def origin(self, *keys: str) -> Origin | None:
        """Where the value at these keys is written, or else the nearest table around it."""
        lines = (self.lines.get(keys[:length]) for length in range(len(keys), -1, -1))
        return Origin(self.file, next(filter(None, lines), 0)) if self.file else None


_NAMED_QOS = {
    "sensor": Qos(),
    "reliable": Qos("reliable", depth=10),
    "latched": Qos("reliable", "transient-local", depth=1),
}


def quality_of(qos: str | Qos | Mapping[str, Any]) -> Qos:
    """The quality of service that a short name or a table stands for."""
    if not isinstance(qos, str):
        return qos if isinstance(qos, Qos) else msgspec.convert(qos, Qos)
    if qos not in _NAMED_QOS:
        raise InputError(f'unknown qos "{qos}"', hint=suggest(qos, _NAMED_QOS))
    return _NAMED_QOS[qos]


def mapping_in(document: Document, table: RosTable) -> RosMapping:
    """The table, with the lines that it has in this document."""
    lines = {keys: document.line_of(("ros", *keys)) for keys in _paths(document.data["ros"], 3)}
    return RosMapping(table, document.file, lines)


def _paths(data: object, depth: int) -> Iterator[tuple[str, ...]]:
    yield ()
    for key, value in data.items() if isinstance(data, dict) and depth else ():
        yield from ((key, *rest) for rest in _paths(value, depth - 1))


def _check_type(name: str, kind: str) -> None:
    match = _TYPE.fullmatch(name)
    if match is None or match[1] not in (None, kind):
        raise ValueError(f'type: "{name}" is no such type; write it as "PACKAGE/{kind}/Name"')
