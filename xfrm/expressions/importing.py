"""Importing the Python modules that lie beside a plan."""

from __future__ import annotations

import importlib
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from types import ModuleType

from xfrm.content import is_users_module
from xfrm.errors import Origin
from xfrm.plan.terms import Form, Keyword, Symbol, head_of, subterms, text
from xfrm.world.plugins import no_bytecode

_IMPORTING = ("import", "require")

# The modules that any plan has brought in from beside it, and not the program around xfrm.
_brought_in: dict[str, ModuleType] = {}


class OwnModules:
    """The user's modules that one plan or library imports.

    Those beside it are loaded anew for each plan, so two folders may each have a `geometry.py`,
    and a plan that is loaded again starts with fresh values.
    """

    def __init__(self, inherited: OwnModules | None = None) -> None:
        self.by_name: dict[str, ModuleType] = dict(inherited.by_name) if inherited else {}

    @contextmanager
    def importing(self, form: Form, origin: Origin) -> Iterator[None]:
        """While a form runs, its imports look beside its file, right after Python's library."""
        if not (names := _imported_by(form)):
            yield
            return

        for name, module in _brought_in.items():  # hide other plans' modules, and show this one's
            if sys.modules.get(name) is module:
                del sys.modules[name]
        _brought_in.clear()
        _brought_in.update((n, m) for n, m in self._own().items() if n not in sys.modules)
        sys.modules.update(_brought_in)

        folder, known = Path(origin.file).absolute().parent, set(sys.modules)
        with _searching(folder):
            yield
            for name in names:  # also those in a function, so that their values are known
                if _lies_in(folder, name):
                    importlib.import_module(name)

        for name in sorted(sys.modules.keys() - known):
            if _lies_in(folder, name) and is_users_module(sys.modules[name]):
                _brought_in[name] = self.by_name[f"module {name}"] = sys.modules[name]
        for name in names:
            if name in sys.modules and is_users_module(sys.modules[name]):
                self.by_name[f"module {name}"] = sys.modules[name]

    def _own(self) -> dict[str, ModuleType]:
        return {module.__name__: module for module in self.by_name.values()}


@contextmanager
def _searching(folder: Path) -> Iterator[None]:
    """Afterwards the folder is searched last, for the imports that are only made at run time."""
    entry, library = str(folder), sysconfig.get_path("stdlib")
    place = sys.path.index(library) + 1 if library in sys.path else 0
    sys.path.insert(place, entry)
    importlib.invalidate_caches()
    try:
        with no_bytecode():
            yield
    finally:
        if sys.path[place : place + 1] == [entry]:
            del sys.path[place]
        if entry not in sys.path and any(folder.glob("*.py")):
            sys.path.append(entry)


def _imported_by(form: Form) -> list[str]:
    """The modules that a form imports, at any depth."""
    if "(import " not in form.text and "(require " not in form.text:
        return []
    return [
        text(item).replace("-", "_")
        for each in subterms(form)
        if isinstance(each, Form) and each.head in _IMPORTING
        for before, item in pairwise(each.items)
        if (type(item) is Symbol or head_of(item) == ".") and type(before) is not Keyword
    ]


def _lies_in(folder: Path, module: str) -> bool:
    name = module.partition(".")[0]
    if not name.isidentifier():
        return False
    files = [folder / f"{name}.py", folder / f"{name}.hy", *(folder / name).glob("*.py")]
    return any(file.is_file() for file in files)
