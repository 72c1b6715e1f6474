"""Auditing a world, its plans, and the user's modules that they import."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from xfrm.content import is_installed, is_shipped
from xfrm.errors import InputError, Origin
from xfrm.plan.source import Plan
from xfrm.plan.terms import Form
from xfrm.world.audit.outlines import outline
from xfrm.world.audit.uses import StrayWarning, Uses, find_uses
from xfrm.world.luck import Luck
from xfrm.world.stray import Aside, RandomGenerator, generators_in

_HARMLESS = {"xfrm", "hy", "msgspec", "numpy", "rich"}  # they draw only where code says so
_SOURCES = {"random", "time", "datetime", "secrets", "uuid"}
_REACHES_OUT = re.compile(r"import|\bhy\.I\.|\((hy\.)?eval |\(exec ")


@dataclass
class Audit:
    """What some code may draw from, besides luck."""

    strays: list[StrayWarning] = field(default_factory=list)
    slips: list[StrayWarning] = field(default_factory=list)
    imports: dict[str, Origin] = field(default_factory=dict)  # of what is not the user's own
    unread: Origin | None = None  # where code first comes in that could not be read
    files: set[str] = field(default_factory=set)
    holders: list[Mapping[str, object]] = field(default_factory=list)  # modules' names and values

    @property
    def warnings(self) -> list[StrayWarning]:
        """All that the user should hear of."""
        return [*self.strays, *self.slips]

    @cached_property
    def may_draw(self) -> bool:
        """Whether the global generators must be seeded and watched. If so, they are loaded."""
        if self.unread is None and not self.strays and "random" not in self.imports:
            return False
        if self.unread is not None or "numpy" in self.imports:
            import_module("numpy.random")
        return True

    def aside(self, luck: Luck) -> Aside:
        """For imagining with this code, without a trace in the generators that a run draws from."""
        holders = self.holders if self.strays else []
        values = [value for names in holders for value in _values(names)]
        return Aside(luck, self.may_draw, generators_in(values) if values else ())

    def kept_by(self, world: object) -> list[RandomGenerator]:
        """The generators among a world's attributes, which would be alike in every future."""
        return generators_in(vars(world).values()) if self.strays else []


@lru_cache(maxsize=32)
def audit_world(world: type) -> Audit:
    """The world's own code, and what that imports. xfrm's own worlds keep to their luck."""
    reader = _Reader()
    reader.read_world(world)
    return reader.audit


def audit_plans(world: type, plans: Iterable[Plan], names: Mapping[str, object]) -> Audit:
    """The world together with plan files that share the top-level `names`."""
    forms = [form for plan in plans if not _is_xfrms(plan.file) for form in plan.forms]
    if not any(_REACHES_OUT.search(form.text) for form in forms):
        return audit_world(world)
    reader = _Reader()
    reader.read_world(world)
    reader.read_forms(forms, names)
    return reader.audit


class _Reader:
    def __init__(self) -> None:
        self.audit = Audit()
        self._seen: set[Path] = set()

    def read_world(self, world: type) -> None:
        for kind in world.__mro__:
            name = kind.__module__
            file = _file_of(sys.modules.get(name))
            if name in sys.stdlib_module_names or _is_xfrms(file):
                continue
            if file is None:  # it was typed at a prompt, say
                self.audit.unread = self.audit.unread or Origin(f"the class {kind.__name__}")
            elif "worlds" in file.parts:
                self.read_file(file, name)
            else:  # a script that holds a world may time its runs, which is not the world's doing
                self.read_file(file, name, only=kind.__qualname__)

    def read_forms(
        self, forms: Sequence[Form], names: Mapping[str, object], package: str = ""
    ) -> None:
        by_file: dict[str, list[Form]] = {}
        for form in forms:
            by_file.setdefault(form.origin.file if form.origin else "<plan>", []).append(form)
        self.audit.files.update(by_file)
        self.audit.holders.append(names)
        trees = [(file, outline(own)) for file, own in by_file.items()]
        self._add(find_uses(trees, package, _known(names)), package)

    def read_file(self, path: Path, name: str, only: str | None = None) -> None:
        """`only` names a class, to read it and what it uses in place of the whole file."""
        if path.resolve() in self._seen:
            return
        if only is None:
            self._seen.add(path.resolve())
        module = sys.modules.get(name)
        names = vars(module) if _file_of(module) == path else {}
        package = name if path.stem == "__init__" else name.rpartition(".")[0]
        self.audit.files.add(str(path))
        try:
            if path.suffix == ".hy":
                self.read_forms(Plan.load(path).forms, names, package)
                return
            tree = ast.parse(path.read_bytes())
            if only is not None:
                tree, used = _reachable(tree, only)
                names = {key: value for key, value in names.items() if key in used}
            self.audit.holders.append(names)
            self._add(find_uses([(str(path), tree)], package, _known(names)), package)
        except (OSError, SyntaxError, ValueError, RecursionError, InputError):
            self.audit.unread = self.audit.unread or Origin(str(path))

    def _add(self, uses: Uses, package: str) -> None:
        self.audit.strays += uses.strays.values()
        self.audit.slips += uses.slips
        for name, origin in uses.imports.items():
            top = name.partition(".")[0]
            files = list(_own_files(name, Path(origin.file).parent, in_package=bool(package)))
            for module, path in files:
                self.read_file(path, module)
            if not files and not _is_xfrms(_file_of(sys.modules.get(top))):
                self.audit.imports.setdefault(top, origin)
                is_known = top in _HARMLESS or top in sys.stdlib_module_names
                if top == "importlib" or not is_known:
                    self.audit.unread = self.audit.unread or origin


def _own_files(name: str, home: Path, in_package: bool) -> Iterator[tuple[str, Path]]:
    """The user's modules that an import in the folder `home` runs. This imports nothing."""
    parts = name.split(".")
    if parts[0] in _HARMLESS or parts[0] in sys.stdlib_module_names:
        return
    # What lies beside a plan comes first: the loaded module of that name may be another plan's.
    is_beside = not in_package and _found([home], parts[0]) is not None
    folders = [home] if is_beside else [home, *map(Path, sys.path)]
    for count, part in enumerate(parts, 1):
        module = sys.modules.get(full := ".".join(parts[:count]))
        if module is None or is_beside:
            file, folders = _found(folders, part), [folder / part for folder in folders]
        else:
            file, folders = _file_of(module), list(map(Path, getattr(module, "__path__", ())))
        if file is not None and not _is_xfrms(file):
            if is_installed(file) and not is_installed(home):
                return
            yield full, file


def _found(folders: Iterable[Path], module: str) -> Path | None:
    files = f"{module}/__init__.py", f"{module}.py", f"{module}.hy"
    paths = (folder.absolute() / file for folder in folders for file in files)
    return next((path for path in paths if path.is_file()), None)


def _file_of(module: ModuleType | None) -> Path | None:
    file = getattr(module, "__file__", None)
    return Path(file) if file else None


def _is_xfrms(file: str | Path | None) -> bool:
    return bool(file) and is_shipped(str(file))


def _values(names: Mapping[str, object]) -> list[object]:
    return [value for name, value in names.items() if not name.startswith("__")]


def _known(names: Mapping[str, Any]) -> dict[str, str]:
    """The full names of what a module holds, even if it came by `*` or through another module."""
    known = {}
    for name, value in names.items():
        with suppress(Exception):  # a user's object may raise for any attribute
            if isinstance(value, ModuleType):
                known[name] = value.__name__
            elif callable(value) and value.__module__ in _SOURCES:
                known[name] = f"{value.__module__}.{value.__name__}"
    return known


def _reachable(tree: ast.Module, qualified: str) -> tuple[ast.Module, set[str]]:
    """A class with the definitions and imports that it leads to, and all the names in them."""
    *enclosing, name = qualified.replace(".<locals>", "").split(".")
    statements = list(tree.body)
    for outer in enclosing:
        scopes = [s for s in statements if isinstance(s, ast.FunctionDef | ast.ClassDef)]
        statements += [inner for scope in scopes if scope.name == outer for inner in scope.body]
    binding: dict[str, list[ast.stmt]] = {}
    for statement in statements:
        for bound, part in _bindings(statement):
            binding.setdefault(bound, []).append(part)
    if name not in binding:
        raise ValueError(f"{name} was not made by a class statement")

    used, waiting = {name, "*"}, [name, "*"]
    kept: dict[ast.stmt, None] = {}
    while waiting:
        for statement in binding.get(waiting.pop(), ()):
            kept[statement] = None
            mentioned = {node.id for node in ast.walk(statement) if isinstance(node, ast.Name)}
            waiting += sorted(mentioned - used)
            used |= mentioned
    return ast.Module(list(kept), []), used


def _bindings(node: ast.AST) -> Iterator[tuple[str, ast.stmt]]:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name, node
    elif isinstance(node, ast.Import | ast.ImportFrom):
        yield from (((each.asname or each.name).partition(".")[0], node) for each in node.names)
    elif isinstance(node, ast.Assign | ast.AnnAssign):
        names = [each for each in ast.walk(node) if isinstance(each, ast.Name)]
        yield from ((each.id, node) for each in names if isinstance(each.ctx, ast.Store))
    elif isinstance(node, ast.stmt):
        for child in ast.iter_child_nodes(node):
            yield from _bindings(child)
