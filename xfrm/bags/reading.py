"""A bag's messages as one stream, across its files and whatever their compression."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from xfrm.bags.compression import expand_file
from xfrm.bags.files import MCAP, ROS1, SQLITE, ZSTD, Bag, is_bag, not_a_bag, start_of
from xfrm.bags.mcap import read_mcap
from xfrm.bags.records import CUT, Gap, Message, Wanted
from xfrm.bags.sqlite import read_sqlite
from xfrm.errors import InputError, Origin

_SKIPPED = Gap("the file before it is missing")


def messages_of(
    bag: Bag, wanted: Wanted, warn: Callable[[InputError], None]
) -> Iterator[tuple[Path, Message | Gap]]:
    """Each wanted message with its file, and a gap wherever some are missing."""
    expected = bag.files[0][0]
    for number, path in bag.files:
        if number != expected:
            yield path, _SKIPPED
        expected, origin = number + 1, Origin(str(path))
        try:
            with TemporaryDirectory(prefix="xfrm-bag-") as scratch:
                for item in _read(path, wanted, Path(scratch)):
                    if isinstance(item, Gap):
                        warn(InputError(item.reason, origin))
                    yield path, item
        except OSError as error:
            hint = "check the file, and the room in the temporary folder"
            raise InputError(f"cannot read it: {error.strerror}", origin, hint) from None


def _read(path: Path, wanted: Wanted, scratch: Path) -> Iterator[Message | Gap]:
    file, is_whole = path, True
    if start_of(path).startswith(ZSTD):
        is_whole = expand_file(path, file := scratch / "expanded")

    start = start_of(file)
    if start.startswith(MCAP):
        yield from read_mcap(file, wanted, path)
    elif start == SQLITE:
        yield from read_sqlite(file, wanted, path, scratch)
    elif is_bag(path) and any(magic.startswith(start) for magic in (MCAP, SQLITE, ZSTD)):
        is_whole = False  # the recorder had only just opened it
    else:
        raise not_a_bag(path, start.startswith(ROS1))
    if not is_whole:
        yield CUT
