"""Importing the Python in a world's folder."""

import importlib
import sys
import traceback
from hashlib import blake2b
from pathlib import Path
from types import ModuleType

from xfrm.errors import InputError, Origin
from xfrm.world.world import World


def import_plugin(path: Path) -> ModuleType:
    """Import a file as part of a private package for its folder, so relative imports work."""
    folder = path.resolve().parent
    package = f"_xfrm_world_{blake2b(bytes(folder), digest_size=6).hexdigest()}"
    if package not in sys.modules:
        sys.modules[package] = ModuleType(package)
        sys.modules[package].__path__ = [str(folder)]

    # Content folders hold no build products: they are shipped, copied and compared as they are.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        return importlib.import_module(f"{package}.{path.stem}")
    except Exception as error:
        raise plugin_error(error, path) from error
    finally:
        sys.dont_write_bytecode = before


def plugin_error(error: Exception, path: Path) -> InputError:
    """An exception in a world's code, placed at the innermost line within its folder."""
    origin = Origin(str(path))
    for frame in traceback.extract_tb(error.__traceback__):
        if Path(frame.filename).parent == path.resolve().parent:
            origin = Origin(frame.filename, frame.lineno or 0)
    if isinstance(error, SyntaxError) and error.filename:
        origin = Origin(error.filename, error.lineno or 0)
    return InputError(f"{type(error).__name__}: {error}", origin, "fix the world's code")


def load_world(path: Path) -> type[World]:
    """The subclass of `World` that a `world.py` defines; the last, if there are several."""
    module = import_plugin(path)
    for value in reversed(vars(module).values()):
        is_world = isinstance(value, type) and issubclass(value, World)
        if is_world and value.__module__ == module.__name__:
            return value  # type: ignore[no-any-return]
    raise InputError("no world here", Origin(str(path)), "define a subclass of xfrm.World")
