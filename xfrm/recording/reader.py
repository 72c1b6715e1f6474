"""Opening a recording. Nothing in it is compiled, evaluated or imported."""

from __future__ import annotations

import codecs
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from xfrm.errors import InputError, Origin
from xfrm.files import decoded
from xfrm.plan.reading import deep_stack
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score, score
from xfrm.recording import lines
from xfrm.recording.lines import MAX_LINE
from xfrm.recording.places import Places
from xfrm.recording.rebuilding import Rebuilder, job_of
from xfrm.runtime.collector import collector_paused
from xfrm.runtime.record import Record

MAX_BYTES = 500_000_000


@dataclass(frozen=True, slots=True, eq=False)
class Recording:
    """A run that was read from a file. `warnings` tells if the file stops before the run's end."""

    header: lines.Header
    job: Job
    record: Record
    score: Score
    warnings: tuple[InputError, ...]
    plan: str  # the latest


def is_recording(path: Path) -> bool:
    """Whether a file is named or starts as a recording does. The rest of it is not checked."""
    if path.suffix.lower() == ".jsonl":
        return True
    try:
        with path.open("rb") as file:
            return file.read(40).removeprefix(codecs.BOM_UTF8).startswith(b'{"xfrm"')
    except OSError:
        return False


@dataclass(frozen=True, slots=True, eq=False)
class Contents:
    """A recording's lines. `cut` is a warning if the last of them is incomplete."""

    file: str
    header: lines.Header
    places: Places
    batch: list[lines.Line]
    cut: InputError | None
    _data: bytes

    @collector_paused()
    def recording(self) -> Recording:
        """The run as all the lines tell it."""
        rebuilder, record = self.rebuilt()
        with self._blaming(rebuilder):
            job = job_of(self.header)
            record = record if record.has_truth else record.as_believed()
            judged = (rebuilder.end and rebuilder.end.score) or score(record, job)
        cut = self.cut
        if rebuilder.end is None:
            cut = cut or _cut(Origin(self.file), "before the run's end")
        return Recording(self.header, job, record, judged, (cut,) if cut else (), rebuilder.plan)

    @collector_paused()
    def rebuilt(self, count: int | None = None) -> tuple[Rebuilder, Record]:
        """The record that the first `count` lines give, or all of them, and its rebuilder.

        If the recording has no truth, the record has none. Damage raises `InputError`.
        """
        if not any(isinstance(line, lines.TaskLine) for line in self.batch):
            raise _empty(self.file)
        rebuilder = Rebuilder(self.header, self.places)
        with self._blaming(rebuilder):
            rebuilder.take(self.batch[:count])
            return rebuilder, rebuilder.record()

    def origin_of(self, wanted: lines.Line | None) -> Origin:
        """Where a line is in the file. For none of them, that is the header."""
        rows = zip(self.batch, _rows(self._data, self.file), strict=False)
        return Origin(self.file, next((number for line, (number, _) in rows if line is wanted), 1))

    @contextmanager
    def _blaming(self, rebuilder: Rebuilder) -> Iterator[None]:
        try:
            with deep_stack():
                yield
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise damaged(error, self.origin_of(rebuilder.line)) from None


@collector_paused()
def read_contents(path: Path, folders: Sequence[Path] = ()) -> Contents:
    """The lines of a recording. Its files are looked for in its own content folders, and these."""
    first, _, data = _bytes(path).partition(b"\n")
    header = _header(first, str(path))
    places = Places.of_recording(path, header, folders)
    return Contents(str(path), header, places, *_decode(data, str(path)), data)


def open_recording(path: Path) -> Recording:
    """The run that a recording tells of, up to where it stops."""
    return read_contents(path).recording()


def _decode(data: bytes, file: str) -> tuple[list[lines.Line], InputError | None]:
    """The lines, and a warning if the last is cut. Only a faulty file is gone through in Python."""
    decoder: msgspec.json.Decoder[lines.Line] = msgspec.json.Decoder(lines.AnyLine)
    whole = data.rfind(b"\n") + 1
    blocks = (data[start : start + MAX_LINE // 2] for start in range(0, len(data), MAX_LINE // 2))
    try:
        if not all(b"\n" in block or len(block) < MAX_LINE // 2 for block in blocks):
            raise ValueError
        batch = decoder.decode_lines(memoryview(data)[:whole])
        rest = _rows(data[whole:], file, data.count(b"\n") + 2)
    except (msgspec.DecodeError, ValueError, RecursionError):
        batch, rest = [], _rows(data, file)

    for number, row in rest:
        try:
            batch.append(decoder.decode(row))
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            if isinstance(error, msgspec.ValidationError) or row.endswith(b"\n"):
                raise damaged(error, Origin(file, number)) from None
            return batch, _cut(Origin(file, number), "in the middle of this line")
    return batch, None


def _empty(file: str) -> InputError:
    return InputError("the recording stops before anything was recorded", Origin(file))


def _cut(origin: Origin, where: str) -> InputError:
    return InputError(f"the recording stops {where}", origin, "it is opened up to there")


def damaged(error: Exception, origin: Origin) -> InputError:
    """The error for a line that makes no sense."""
    cause = f"it refers to {error}, which is not there" if type(error) is KeyError else error
    hint = "keep the lines above it to open the run so far"
    return InputError(f"this line is damaged: {cause}", origin, hint)


def _bytes(path: Path) -> bytes:
    origin = Origin(str(path))
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes", origin)
        data = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", origin, "check the path") from None

    if b"\0" in data[:8]:  # an editor or a shell has saved it as UTF-16 or UTF-32
        data = decoded(data, path).encode()
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").removesuffix(b"\x1a").lstrip()


def _rows(data: bytes, file: str, first: int = 2) -> Iterator[tuple[int, bytes]]:
    for number, row in enumerate(data.splitlines(keepends=True), first):
        if len(row) > MAX_LINE:
            message = f"this line is longer than the limit of {MAX_LINE:,} bytes"
            raise InputError(message, Origin(file, number))
        if not row.isspace():
            yield number, row


def read_header(path: Path) -> lines.Header:
    """From the first line alone, unless the file is faulty or an editor has re-encoded it."""
    with suppress(OSError, InputError), path.open("rb") as file:
        return _header(file.readline(MAX_LINE), str(path))
    return read_contents(path).header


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
        if b'{"xfrm":"recording"'.startswith(row[:19]) and not row.rstrip().endswith(b"}"):
            raise _empty(file) from None
        hint = "make one with xfrm run TARGET --record FILE"
        raise InputError("this is not the header of a recording", Origin(file, 1), hint) from None
