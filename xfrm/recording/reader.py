"""Opening a recording. Nothing in it is compiled, evaluated or imported."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import msgspec

from xfrm.errors import InputError, Origin
from xfrm.files import decoded
from xfrm.plan.reading import deep_stack
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.recording import lines
from xfrm.recording.rebuilding import Rebuilder, job_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.record import Record

MAX_BYTES = 500_000_000
MAX_LINE = 10_000_000


@dataclass(frozen=True, slots=True, eq=False)
class Recording:
    header: lines.Header
    job: Job
    record: Record
    score: Score
    warnings: tuple[InputError, ...]
    plan: str  # the latest


def is_recording(path: Path) -> bool:
    if path.suffix.lower() == ".jsonl":
        return True
    try:
        with path.open("rb") as file:
            return file.read(40).removeprefix(codecs.BOM_UTF8).startswith(b'{"xfrm"')
    except OSError:
        return False


@collector_paused()
def open_recording(path: Path) -> Recording:
    file, warnings = str(path), []
    rows = _rows(path)
    header = _header(next(rows, (1, b""))[1], file)
    decoder = msgspec.json.Decoder(lines.AnyLine)
    rebuilder, number = Rebuilder(header), 1
    try:
        with deep_stack():
            job = job_of(header)
            for number, row in rows:
                try:
                    rebuilder.take(decoder.decode(row))
                except msgspec.DecodeError as error:
                    if isinstance(error, msgspec.ValidationError) or row.endswith(b"\n"):
                        raise
                    warnings.append(_cut(Origin(file, number), "in the middle of this line"))
            record = rebuilder.record()
            judged = (rebuilder.end and rebuilder.end.score) or score(record, job)
    except (msgspec.DecodeError, ValueError, TypeError, LookupError, RecursionError) as error:
        cause = f"it refers to {error}, which is not there" if type(error) is KeyError else error
        hint = "keep the lines above it to open the run so far"
        raise InputError(f"this line is damaged: {cause}", Origin(file, number), hint) from None

    if rebuilder.end is None and not warnings:
        warnings.append(_cut(Origin(file), "before the run's end"))
    return Recording(header, job, record, judged, tuple(warnings), rebuilder.plan)


def _cut(origin: Origin, where: str) -> InputError:
    return InputError(f"the recording stops {where}", origin, "it is opened up to there")


def _rows(path: Path) -> Iterator[tuple[int, bytes]]:
    origin = Origin(str(path))
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes", origin)
        data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", origin, "check the path") from None

    if b"\0" in data[:8]:  # an editor or a shell has saved it as UTF-16 or UTF-32
        data = decoded(data, path).encode()
    for number, row in enumerate(data.removesuffix(b"\x1a").splitlines(keepends=True), 1):
        if len(row) > MAX_LINE:
            where = Origin(str(path), number)
            raise InputError(f"this line is longer than the limit of {MAX_LINE:,} bytes", where)
        if not row.isspace():
            yield number, row


def read_header(path: Path) -> lines.Header:
    return _header(next(_rows(path), (1, b""))[1], str(path))


class _Version(msgspec.Struct):
    xfrm: str
    format: int


def _header(row: bytes, file: str) -> lines.Header:
    try:
        version = msgspec.json.decode(row, type=_Version).format
        if version > lines.FORMAT:
            message = (
                f"this recording has format {version}, and this xfrm reads up to {lines.FORMAT}"
            )
            raise InputError(message, Origin(file, 1), "upgrade xfrm")
        return msgspec.json.decode(row, type=lines.Header)
    except (msgspec.DecodeError, ValueError, RecursionError):
        hint = "make one with xfrm run TARGET --record FILE"
        raise InputError("this is not the header of a recording", Origin(file, 1), hint) from None
