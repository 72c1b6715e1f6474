"""Reading and writing users' text files."""

import codecs
import os
from contextlib import suppress
from pathlib import Path

from xfrm.errors import InputError, Origin

MAX_BYTES = 1_000_000
_OPENING_BYTES = 1000

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text with plain newlines, whichever Unicode encoding it was saved in."""
    origin = Origin(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", origin, "check the path") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"larger than the limit of {MAX_BYTES:,} bytes", origin, "split it up")
    return decoded(data, path)


def decoded(data: bytes, path: Path) -> str:
    """The bytes of the file at `path` as text with plain newlines; `InputError` if not Unicode."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte 0x{data[error.start]:02x} is not {encoding.upper()}",
            Origin(str(path), data.count(b"\n", 0, error.start) + 1),
            "the file may be in a legacy code page such as Windows-1252: save it as UTF-8",
        ) from None
    if "\0" in text:
        raise InputError(
            "not a text file: it holds NUL bytes", Origin(str(path)), "save it as UTF-8"
        )

    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding

    # Source text is mostly ASCII, so unmarked UTF-16 shows as a zero in every other byte.
    data = data[:4096]
    if data[1::2].count(0) > len(data) // 4:
        return "utf-16-le"
    if data[0::2].count(0) > len(data) // 4:
        return "utf-16-be"
    return "utf-8"


def stamp(path: Path) -> tuple[int, int] | None:
    """What changes when a file is saved, or None while there is no such file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def refuse_foreign(
    path: Path | None, opening: str | tuple[str, ...] | None, overwrite: bool
) -> None:
    """Raise `InputError` if writing to `path` would replace a file that xfrm did not write.

    A file counts as xfrm's if it is empty or starts with `opening`, or with one of several. That
    is None for a format in which xfrm leaves no mark. `overwrite` allows any.
    """
    if path is None or overwrite or not path.is_file():
        return
    hint = "choose another name, or add --overwrite"
    with suppress(OSError), path.open("rb") as file:
        if opening is None and file.read(1):
            raise InputError("this file exists", Origin(str(path)), hint)
        start = file.read(_OPENING_BYTES).decode(errors="replace")
        if opening and start and not start.startswith(opening):
            raise InputError("this file exists, and xfrm did not write it", Origin(str(path)), hint)


def write_text(path: Path, text: str, newline: str | None = None) -> None:
    """Write the file whole or not at all. `newline` is as for `open`."""
    try:
        if path.exists() and not path.is_file():
            path.write_text(text, "utf-8", newline=newline)  # a pipe or a device cannot be replaced
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            draft.write_text(text, "utf-8", newline=newline)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write it: {error.strerror}", Origin(str(path)), "choose another path"
        ) from None
