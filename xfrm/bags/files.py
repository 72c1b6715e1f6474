"""Finding the files of bags, by what they hold and not by what their metadata promises."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from xfrm.errors import InputError, Origin

MCAP, SQLITE, ZSTD, ROS1 = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd", b"#ROSBAG"
METADATA = "metadata.yaml"

_NAME = re.compile(r"(?i)(.*?)(?:_(\d+))?\.(?:mcap|db3)(?:\.zstd?)?")
_NO_BAG = "give a ROS 2 bag's folder, or its .mcap or .db3 file"


@dataclass(frozen=True, slots=True)
class Bag:
    """One recording: its files in order, each with its number in a split bag."""

    files: tuple[tuple[int, Path], ...]


def is_bag(path: Path) -> bool:
    """Whether a path is meant as a bag, of ROS 2 or of ROS 1."""
    if path.is_dir():
        return (path / METADATA).exists() or any(map(_is_storage, path.iterdir()))
    return _is_storage(path) or path.name == METADATA or path.suffix.lower() == ".bag"


def bags_at(paths: Iterable[Path], warn: Callable[[InputError], None]) -> list[Bag]:
    """The bags that these folders and files make up. A file that is given twice counts once."""
    groups: dict[tuple[Path, str], dict[int, Path]] = {}
    for path in paths:
        for file in _files_at(path.parent if path.name == METADATA else path, warn):
            name = _NAME.fullmatch(file.name)
            stem, number = (name[1], int(name[2] or -1)) if name else (file.name, -1)
            parts = groups.setdefault((file.resolve().parent, f"{stem}{_kind(file)}"), {})
            # A recorder that dies while it compresses a file leaves the whole one behind too.
            if number not in parts or len(file.name) < len(parts[number].name):
                parts[number] = file
    return [Bag(tuple(sorted(parts.items()))) for parts in groups.values()]


def protect(output: Path, paths: Iterable[Path]) -> None:
    """Refuse to write over a part of a bag, even if the user allows any other file."""
    homes = {path.resolve() if path.is_dir() else path.resolve().parent for path in paths}
    if output.is_file() and output.resolve().parent in homes and is_bag(output):
        raise InputError("this file is part of a bag", Origin(str(output)), "save under a new name")


def start_of(path: Path) -> bytes:
    """A file's first bytes, which tell its format."""
    try:
        with path.open("rb") as file:
            return file.read(len(SQLITE))
    except OSError as error:
        origin = Origin(str(path))
        raise InputError(f"cannot read it: {error.strerror}", origin, "check the path") from None


def not_a_bag(path: Path, is_ros1: bool) -> InputError:
    """The error for a file that is in neither storage format of ROS 2."""
    if is_ros1:
        hint = f"convert it with: rosbags-convert --src {path.name} --dst NEW"
        return InputError("this is a ROS 1 bag, and xfrm reads ROS 2", Origin(str(path)), hint)
    return InputError("this is neither an MCAP nor an SQLite bag", Origin(str(path)), _NO_BAG)


def _files_at(path: Path, warn: Callable[[InputError], None]) -> list[Path]:
    origin = Origin(str(path))
    if not path.exists():
        raise InputError("no such file or folder", origin, "check the path")
    if not path.is_dir():
        return [path]
    entries = sorted(path.iterdir())
    files = [each for each in entries if _is_storage(each) and not each.name.startswith(".")]
    if not files:
        inner = any(each.is_dir() and is_bag(each) for each in entries)
        hint = f"for the bags inside it, give {path / '*'}" if inner else _NO_BAG
        raise InputError("this folder has no .mcap or .db3 file", origin, hint)

    if not (path / METADATA).is_file():
        message = (
            f"it has no {METADATA}, so it was probably cut off; its files are read as they are"
        )
        warn(InputError(message, origin))
        return files
    # Only the names matter here, and a scan finds those even in metadata that was itself cut off.
    text = (path / METADATA).read_text("utf-8", "replace")
    listed = re.findall(r"""(?m)^\s*- ["']?([^:\n]+\.(?:mcap|db3))(?:\.zstd)?["']?\s*$""", text)
    present = {each.name.removesuffix(".zstd") for each in files}
    if missing := sorted({Path(name).name for name in listed} - present):
        warn(InputError(f"{METADATA} lists files that are missing: {', '.join(missing)}", origin))
    return files


def _is_storage(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name)) and not path.is_dir()


def _kind(path: Path) -> str:
    return ".db3" if ".db3" in path.name.lower() else ".mcap"
