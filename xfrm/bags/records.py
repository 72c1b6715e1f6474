"""What the readers of a bag's files give, whichever storage format they read."""

from collections.abc import Callable
from typing import NamedTuple


class Topic(NamedTuple):
    """A topic as a file declares it. `definition` is that of its type, if the file has one."""

    name: str
    type: str
    encoding: str = "cdr"
    definition: str = ""
    is_idl: bool = False  # the definition's language, which is otherwise that of .msg files


class Message(NamedTuple):
    """A message as it was sent, and the nanosecond at which the recorder received it."""

    topic: Topic
    time: int
    data: bytes


class Gap(NamedTuple):
    """Messages are missing here. `reason` says why, in words that follow the file's name."""

    reason: str


Wanted = Callable[[Topic], bool]

CUT = Gap("it was cut off, and is read up to the cut")
DAMAGED = Gap("a part of it is damaged, and is left out")
