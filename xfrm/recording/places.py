"""Naming files in a recording, so that it still finds them after their folder has moved."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from xfrm.content import KINDS, SHIPPED
from xfrm.recording.encoding import decode, encode
from xfrm.recording.lines import Header
from xfrm.world.scenario import Scenario

_LOOSE = "./"  # starts the name of a file that lies in no content folder


class Places:
    """A file in a content folder is named from there, and any other from the run's `directory`."""

    def __init__(self, directory: Path, folders: Sequence[Path]) -> None:
        self.directory, self.folders = directory, list(folders)
        self.name, self.find = cache(self._name), cache(self._find)

    @staticmethod
    def of_recording(path: Path, header: Header, more: Sequence[Path] = ()) -> Places:
        """Where a recording's files are now, with `more` content folders to look in.

        They are sought relative to the recording first, and then to the current directory.
        """
        candidates = [
            Places(directory, [SHIPPED, *(_near(directory / name) for name in header.include)])
            for directory in (path.resolve().parent / header.directory, Path.cwd())
        ]
        fitting = (each for each in candidates if all(map(Path.exists, each._needed(header))))
        places = next(fitting, candidates[0])
        return Places(places.directory, [*filter(Path.is_dir, places.folders), *more])

    def describe(self, scenario: Scenario, header: Header, recording: Path) -> None:
        """Put into a header all that it takes to load the scenario again."""
        header.directory = _relative(self.directory, recording.resolve().parent)
        header.include = [_relative(folder, self.directory) for folder in self.folders[1:]]
        header.source, *header.plans = [self.name(str(path)) for path in scenario.files] or [""]
        header.changes = encode(
            {
                key: ("file", self.name(str(value))) if _is_absolute_file(value) else value
                for key, value in scenario.changes.items()
            }
        )

    def changes(self, header: Header) -> dict[str, Any]:
        """The changes that were made to the scenario, with their files as they are now."""
        changes = decode(header.changes) or {}
        for key, value in changes.items():
            if isinstance(value, tuple) and value[:1] == ("file",):
                changes[key] = str(Path(self.find(value[1])).absolute())
        return changes

    def _needed(self, header: Header) -> list[Path]:
        return [*self.folders, Path(self.find(header.source))]

    def _name(self, file: str) -> str:
        if not os.path.isfile(file):  # noqa: PTH113 (it may be no path at all, as "<job>" is)
            return file
        path = Path(file).resolve()
        for folder in reversed(self.folders):
            name = _relative(path, folder)
            if name.partition("/")[0] in KINDS and Path(self.find(name)).resolve() == path:
                return name
        return _LOOSE + _relative(path, self.directory)

    def _find(self, name: str) -> str:
        if name.startswith(_LOOSE):
            return str(_near(self.directory / name.removeprefix(_LOOSE)))
        paths = (folder / name for folder in reversed(self.folders))
        is_content = name.partition("/")[0] in KINDS
        return next((str(path) for path in paths if is_content and os.path.isfile(path)), name)  # noqa: PTH113


def _relative(path: Path, start: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), start.resolve())).as_posix()
    except ValueError:  # it is on another drive
        return path.resolve().as_posix()


def _near(path: Path) -> Path:
    """The path from here if it lies below, as a user would type it."""
    path = Path(os.path.normpath(path))
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _is_absolute_file(value: object) -> bool:
    return isinstance(value, str | Path) and Path(value).is_absolute() and os.path.isfile(value)  # noqa: PTH113
