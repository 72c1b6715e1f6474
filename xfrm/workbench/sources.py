"""Which files `xfrm check` reads, and where they belong."""

import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from xfrm.content import KINDS, PACKAGE, home_of
from xfrm.errors import InputError, Origin
from xfrm.files import read_text

SUFFIXES = (".hy", ".pddl", ".pl", ".plt", ".toml", ".xml")


def sources_in(paths: Sequence[Path]) -> list[Path]:
    """List the files among the paths, and those in the folders that xfrm can read.

    Raises `InputError` if a path does not exist, or if there is no such file.
    """
    for path in paths:
        if not path.exists():
            raise InputError("no such file or folder", Origin(str(path)), "check the path")
    files = list(dict.fromkeys(file for path in paths for file in _walk(path)))
    if not files:
        hint = f"xfrm check reads {', '.join(SUFFIXES)} files"
        raise InputError("nothing to check here", Origin(str(paths[0])), hint)
    return files


def is_test(path: Path) -> bool:
    """Whether a file holds plunit tests: a `.plt` file, or a `.pl` file in a `tests` folder."""
    suffix = path.suffix.lower()
    return suffix == ".plt" or (suffix == ".pl" and path.parent.name == "tests")


def content_folder_of(path: Path) -> Path | None:
    """Return the content folder that a file is in, if any. For a test, `tests/..` may be one."""
    nearby = path.parents[:2] if is_test(path) else ()
    homes = (folder for folder in nearby if any((folder / kind).is_dir() for kind in KINDS))
    return home_of(path) or next(homes, None)


def _walk(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for entry in sorted(path.iterdir()):
        if entry.name.startswith((".", "_")) or (entry / "pyvenv.cfg").exists():
            continue
        if entry.resolve() == PACKAGE.resolve():  # its Prolog is no content
            continue
        if entry.is_dir() and not entry.is_symlink():
            yield from _walk(entry)
        elif _is_source(entry):
            yield entry


def _is_source(path: Path) -> bool:
    if (suffix := path.suffix.lower()) == ".xml":  # a package has many that are no trees
        with suppress(InputError):
            return "<BehaviorTree" in read_text(path)
        return False
    if suffix != ".toml":
        return suffix in SUFFIXES or path.name == "world.py"
    try:
        keys = tomllib.loads(read_text(path)).keys()
    except (InputError, ValueError, RecursionError):
        return True  # so that what is wrong with it gets reported
    is_for_tree = "tree" in keys or path.parent.name == "tree_models"
    return (
        "job" in keys or is_for_tree or ("world" in keys and "rates" not in keys)
    )  # not a learned model
