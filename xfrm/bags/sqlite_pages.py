"""Salvaging the messages of an SQLite file that is cut off or damaged, from its pages.

SQLite reaches a table's rows through inner pages, which may lie beyond the cut although the rows
do not. A recorder only appends, so the pages that hold the rows are in order in the file.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from xfrm.bags.records import DAMAGED, Gap, Message, Topic

_HEADER_BYTES, _TABLE_LEAF = 100, 0x0D
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by a column's serial type
_FIRST_BLOB = 12  # from here on, even serial types are blobs


def is_whole(path: Path) -> bool:
    """Whether the file has as many pages as its header says."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    pages = max(int.from_bytes(header[28:32]), 1)
    return len(header) == _HEADER_BYTES and path.stat().st_size >= pages * _page_size(header)


def salvaged(path: Path, topics: Mapping[int, Topic], latest: int = 0) -> Iterator[Message | Gap]:
    """Each whole message of these topics whose row comes after the `latest` that is known."""
    with path.open("rb") as file, suppress(EOFError):
        header = file.read(_HEADER_BYTES)
        if len(header) < _HEADER_BYTES or (size := _page_size(header)) < 512:
            return
        pages = _Pages(file, size, size - header[20])
        for number in range(2, path.stat().st_size // size + 1):
            page = pages.page(number)
            cells = int.from_bytes(page[3:5]) if page[0] == _TABLE_LEAF else 0
            with suppress(IndexError, struct.error):
                for start in struct.unpack_from(f">{cells}H", page, 8):
                    length, start = _varint(page, start)
                    rowid, start = _varint(page, start)
                    if (row := _message(page, start)) and rowid > latest:
                        yield from [DAMAGED] * (0 < latest < rowid - 1)
                        (topic, time, data_at), latest = row, rowid
                        if topic in topics:
                            data = pages.payload(page, start, length)[data_at:]
                            yield Message(topics[topic], time, data)


class _Pages:
    def __init__(self, file: BinaryIO, size: int, usable: int) -> None:
        self._file, self._size, self._usable = file, size, usable

    def page(self, number: int) -> bytes:
        self._file.seek(max(number - 1, 0) * self._size)
        page = self._file.read(self._size)
        if number < 1 or len(page) < self._size:
            raise EOFError
        return page

    def payload(self, page: bytes, start: int, length: int) -> bytes:
        """A long row goes on in a chain of pages. The file format fixes how much of it stays."""
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if length <= most:
            return page[start : start + length]
        local = least + (length - least) % (self._usable - 4)
        end = start + (local if local <= most else least)
        data, following = bytearray(page[start:end]), page[end : end + 4]
        while len(data) < length:
            page = self.page(int.from_bytes(following))
            data += page[4 : self._usable]
            following = page[:4]
        return bytes(data[:length])


def _message(page: bytes, start: int) -> tuple[int, int, int] | None:
    """The topic, the time and the offset of the data, if this is a row of the table of messages."""
    length, at = _varint(page, start)
    kinds = []
    while at < start + length:
        kind, at = _varint(page, at)
        kinds.append(kind)
    if len(kinds) != 4 or kinds[0] or kinds[3] < _FIRST_BLOB or kinds[3] % 2:
        return None
    numbers = []
    for kind in kinds[1:3]:
        if (width := _INTEGER_BYTES.get(kind)) is None:
            return None
        numbers.append(int.from_bytes(page[at : at + width], signed=True) if width else kind - 8)
        at += width
    return numbers[0], numbers[1], at - start


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    return value << 8 | data[at + 8], at + 9


def _page_size(header: bytes) -> int:
    size = int.from_bytes(header[16:18])
    return 65_536 if size == 1 else size
