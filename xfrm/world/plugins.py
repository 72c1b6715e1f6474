"""Importing the Python in a world's folder."""

import importlib
import inspect
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hashlib import blake2b
from pathlib import Path
from types import ModuleType

from xfrm.errors import InputError, Origin, Problems
from xfrm.world.tables import Table
from xfrm.world.world import World

_PREFIX = "_xfrm_world_"


def package_of(folder: Path) -> str:
    """The private package name for a world's folder, which depends only on its real path."""
    return f"{_PREFIX}{blake2b(bytes(folder.resolve()), digest_size=6).hexdigest()}"


def adopt(package: str, folder: Path) -> None:
    """Make a world's folder importable under this name."""
    if package not in sys.modules:
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = [str(folder)]


def import_plugin(path: Path) -> ModuleType:
    """Import a file as part of a private package for its world, so relative imports work."""
    folder = path.resolve().parent
    name = path.stem
    if folder.name == "experiments":
        folder, name = folder.parent, f"experiments.{name}"
    adopt(package := package_of(folder), folder)

    try:
        with no_bytecode():
            return importlib.import_module(f"{package}.{name}")
    except Exception as error:
        raise world_error(error) or InputError(str(error), Origin(str(path))) from error


@contextmanager
def no_bytecode() -> Iterator[None]:
    """Content folders hold no build products: they are shipped, copied and compared as they are."""
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = before


def is_world_module(module: ModuleType) -> bool:
    """Whether the module was imported from a world's folder."""
    return module.__name__.startswith(_PREFIX)


def world_error(error: BaseException) -> InputError | None:
    """An exception that passed through a world's code, placed at its innermost line there."""
    origin = None
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__name__", "").startswith(_PREFIX):
            origin = Origin(frame.f_code.co_filename, line)
    if isinstance(error, SyntaxError) and error.filename:
        origin = Origin(error.filename, error.lineno or 0)
    return InputError(f"{type(error).__name__}: {error}", origin) if origin else None


def explained(error: BaseException) -> InputError:
    """Any exception as a message for the user."""
    if isinstance(error, InputError):
        return error
    hint = "this is a bug in xfrm: set XFRM_TRACEBACK=1 to see where"
    return world_error(error) or InputError(f"{type(error).__name__}: {error}", hint=hint)


_first_lines: dict[type[World], int] = {}


def load_world(path: Path) -> type[World]:
    """The subclass of `World` that a `world.py` defines; the last, if there are several."""
    module = import_plugin(path)
    for value in reversed(vars(module).values()):
        is_world = isinstance(value, type) and issubclass(value, World)
        if is_world and value.__module__ == module.__name__:
            _check(value, path)
            return value  # type: ignore[no-any-return]
    raise InputError("no world here", Origin(str(path)), "define a subclass of xfrm.World")


def _first_line(world: type[World]) -> int:
    """Finding it reads the whole file, so it is remembered."""
    if world not in _first_lines:
        _first_lines[world] = inspect.getsourcelines(world)[1]
    return _first_lines[world]


def _check(world: type[World], path: Path) -> None:
    problems, origin = Problems(), Origin(str(path), _first_line(world))
    for name, example in (("states", '{"moist": 1}'), ("descriptions", '{"ball": ["color"]}')):
        if not isinstance(getattr(world, name), Mapping):
            problems.add(InputError(f"{name} must be a dictionary", origin, f"such as {example}"))
    for name in ("Setup", "Rates"):
        if not (isinstance(table := getattr(world, name), type) and issubclass(table, Table)):
            problems.add(InputError(f"{name} must be a subclass of xfrm.Table", origin))
    try:
        inspect.signature(world).bind(*[None] * 6)
    except TypeError:
        hint = "set things up in begin(), or pass *arguments on to super().__init__"
        problems.add(InputError("__init__ does not take a world's arguments", origin, hint))
    for name, value in vars(world).items():
        if getattr(value, "__qualname__", "") == "action.<locals>.mark":
            hint = "write @xfrm.action(seconds=…)"
            problems.add(InputError(f"the action {name} is given no time", origin, hint))
    problems.raise_any()
