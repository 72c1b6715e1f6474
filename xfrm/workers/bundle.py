"""The user's content folders, as a worker gets them."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from xfrm.content import KINDS, SHIPPED, Content
from xfrm.errors import InputError, Origin
from xfrm.world.plugins import adopt, package_of

MAX_BYTES = 100_000_000


@dataclass(frozen=True, slots=True)
class Bundle:
    """The user's content folders: as paths for a local worker, or as files for a remote one."""

    folders: tuple[Path | dict[PurePosixPath, bytes], ...]
    packages: dict[str, str]  # by world: the name under which pickles know its Python

    @classmethod
    def of(cls, content: Content, with_files: bool) -> Bundle:
        """The bundle for some content. With files, too large a folder raises `InputError`."""
        own = [folder.resolve() for folder in content.folders if folder != SHIPPED]
        packages = {name: package_of(path.parent) for name, path in content.worlds().items()}
        return cls(tuple(_read(folder) if with_files else folder for folder in own), packages)

    def install(self, scratch: Path) -> Content:
        """In a worker: write any files under `scratch`, and make the worlds' Python importable."""
        content = Content(_written(folder, scratch) for folder in self.folders)
        for name, path in content.worlds().items():
            adopt(self.packages[name], path.parent)
        return content


def files_of(folder: Path) -> Iterator[Path]:
    """What a content folder holds: its loose rules, and all that is in the kinds of folder."""
    paths = [*folder.glob("*.pl"), *(p for kind in KINDS for p in (folder / kind).rglob("*"))]
    for path in sorted(paths):
        parts = path.relative_to(folder).parts
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
            yield path


def _read(folder: Path) -> dict[PurePosixPath, bytes]:
    paths = list(files_of(folder))
    if sum(path.stat().st_size for path in paths) > MAX_BYTES:
        message = f"this folder is past the limit of {MAX_BYTES // 10**6} MB for a cluster"
        raise InputError(message, Origin(str(folder)), "move large data out of it")
    return {PurePosixPath(*path.relative_to(folder).parts): path.read_bytes() for path in paths}


def _written(folder: Path | dict[PurePosixPath, bytes], scratch: Path) -> Path:
    if isinstance(folder, Path):
        return folder
    home = Path(tempfile.mkdtemp(dir=scratch))
    (home / KINDS[0]).mkdir()
    for name, data in folder.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_bytes(data)
    return home
