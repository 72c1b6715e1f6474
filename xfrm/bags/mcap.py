"""Reading an MCAP file from its start, record by record.

The reader of rosbags starts from the summary at a file's end, which a bag that was cut off lacks.
This one needs no index, and holds one chunk at a time.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from pathlib import Path
from zlib import crc32

from xfrm.bags.compression import METHODS, expanded
from xfrm.bags.files import MCAP, not_a_bag
from xfrm.bags.records import CUT, DAMAGED, Gap, Message, Topic, Wanted
from xfrm.errors import InputError, Origin

_HEADER, _FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = range(1, 7)
_LARGEST = 1 << 29  # bytes in a record; a length beyond that is taken for damage
_RECORD = struct.Struct("<BQ")  # the opcode and the length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # the channel and the time of receipt
_CHUNK_HEAD = struct.Struct("<16xQI")  # the size and the checksum of the records in it


def read_mcap(file: Path, wanted: Wanted, shown: Path) -> Iterator[Message | Gap]:
    """The messages of the wanted topics, in the file's order. Errors name the path `shown`."""
    reader = _McapReader(wanted, shown)
    with file.open("rb") as stream:
        stream.seek(len(MCAP))
        while len(head := stream.read(_RECORD.size)) == _RECORD.size:
            opcode, length = _RECORD.unpack(head)
            if opcode == _FOOTER:
                return
            if not opcode or length > _LARGEST:  # a crash often leaves zeros at the end
                break
            if opcode > _CHUNK:
                stream.seek(length, 1)
                continue
            body = stream.read(length)
            is_whole = len(body) == length
            try:
                if opcode == _CHUNK:
                    yield from reader.chunk(body, is_whole)
                elif is_whole and (message := reader.record(opcode, body, 0, length)):
                    yield message
            except (ValueError, struct.error):
                yield from [DAMAGED] * is_whole
    yield CUT


class _McapReader:
    """Keeps the schemas and the channels that the file has declared so far."""

    def __init__(self, wanted: Wanted, path: Path) -> None:
        self._wanted, self._path = wanted, path
        self._schemas: dict[int, list[str]] = {}
        self._topics: dict[int, Topic] = {}

    def chunk(self, body: bytes, is_whole: bool) -> Iterator[Message]:
        size, checksum = _CHUNK_HEAD.unpack_from(body)
        (method,), start = _strings(body, _CHUNK_HEAD.size, 1)
        if method not in METHODS and method.isalnum():
            message, hint = f'its chunks are compressed with "{method}"', "use zstd or lz4"
            raise InputError(message, Origin(str(self._path)), hint)
        (length,) = struct.unpack_from("<Q", body, start)
        data = expanded(body[start + 8 : start + 8 + length], method, min(size, _LARGEST))
        if is_whole and (len(data) != size or (checksum and crc32(data) != checksum)):
            raise ValueError("the chunk is not as it was written")

        end = 0
        while end + _RECORD.size <= len(data):
            opcode, length = _RECORD.unpack_from(data, end)
            start, end = end + _RECORD.size, end + _RECORD.size + length
            if end > len(data) or not opcode:
                raise ValueError("a record does not fit its chunk")
            if found := self.record(opcode, data, start, end):
                yield found

    def record(self, opcode: int, data: bytes, start: int, end: int) -> Message | None:
        if opcode == _MESSAGE:
            channel, time = _MESSAGE_HEAD.unpack_from(data, start)
            topic = self._topics.get(channel)
            return topic and Message(topic, time, data[start + _MESSAGE_HEAD.size : end])
        if opcode == _HEADER and _strings(data, start, 1)[0] == ["ros1"]:
            raise not_a_bag(self._path, is_ros1=True)
        if opcode == _SCHEMA:
            (number,) = struct.unpack_from("<H", data, start)
            self._schemas[number] = _strings(data, start + 2, 3)[0]
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", data, start)
            (name, encoding), _ = _strings(data, start + 4, 2)
            type, language, text = self._schemas.get(schema, ["", "", ""])
            text = text if language in ("ros2msg", "ros2idl", "omgidl") else ""
            topic = Topic(name, type, encoding, text, language.endswith("idl"))
            if self._wanted(topic):
                self._topics[channel] = topic
        return None


def _strings(data: bytes, start: int, count: int) -> tuple[list[str], int]:
    """So many strings that each follow their length, and where the last one ends."""
    found = []
    for _ in range(count):
        (length,) = struct.unpack_from("<I", data, start)
        start += 4 + length
        if start > len(data):
            raise ValueError("a string does not fit its record")
        found.append(data[start - length : start].decode(errors="replace"))
    return found, start
