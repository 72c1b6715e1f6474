"""Finding where a syntax tree draws from other sources than luck, and what it imports."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import resolve_name

from xfrm.errors import InputError, Origin

DRAW_HINT = (
    "futures cannot be reused, and plans may not meet the same luck; draw from the world's luck, "
    "as with luck.chance or luck.generator, or with (chance P) in a plan"
)
_CLOCK_HINT = "futures cannot be reused or repeated; use the simulated time, the world's `now`"

_DRAWS = re.compile(
    r"(random|numpy\.random|secrets)(\..+)?|os\.(urandom|getrandom)|uuid\.uuid[14678]"
)
_GENERATOR_CLASSES = re.compile(r"(random|numpy\.random(\.\w+)?)\.[A-Z]\w*")
_CLOCKS = re.compile(
    r"time\.(time|monotonic|perf_counter|process_time|thread_time|clock_gettime)(_ns)?"
    r"|(datetime\.(datetime|date)|pandas\.Timestamp)\.(now|utcnow|today)"
    r"|timeit\.default_timer|os\.times"
)
# These read the clock unless they are given a time, as their last argument of so many.
_CLOCKS_BY_DEFAULT = {f"time.{name}": 1 for name in ("localtime", "gmtime", "ctime", "asctime")}
_CLOCKS_BY_DEFAULT["time.strftime"] = 2
_LOADERS = ("__import__", "eval", "exec")  # with these, code can reach what it does not name


class StrayWarning(InputError):
    """Randomness that bypasses luck. It is reported, and never raised."""


@dataclass
class Uses:
    """What was found in some code."""

    strays: dict[tuple[str, str], StrayWarning] = field(default_factory=dict)  # by file and name
    slips: list[StrayWarning] = field(default_factory=list)  # doubtful calls of luck itself
    imports: dict[str, Origin] = field(default_factory=dict)  # names that may be modules


def find_uses(
    trees: Sequence[tuple[str, ast.AST]], package: str = "", known: Mapping[str, str] | None = None
) -> Uses:
    """The trees, each with its file, share their names. `known` gives some names' full ones."""
    uses, aliases = Uses(), dict(known or {})
    for file, tree in trees:
        for name, full, module, line in _imports(tree, package):
            if name not in aliases or _is_source(full) or not _is_source(aliases[name]):
                aliases[name] = full
            uses.imports.setdefault(module, Origin(file, line))
            if name == "*" and _DRAWS.fullmatch(module):
                _Finder(file, aliases, uses).report(module, line)
    for file, tree in trees:
        _Finder(file, aliases, uses).visit(tree)
    return uses


def _is_source(name: str) -> bool:
    return bool(_DRAWS.fullmatch(name) or _CLOCKS.fullmatch(name))


def _imports(tree: ast.AST, package: str) -> Iterator[tuple[str, str, str, int]]:
    """Each name that is bound, its full name, the module that may be imported, and the line."""
    for node in ast.iter_child_nodes(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                full = alias.name if alias.asname else top
                yield alias.asname or top, full, alias.name, node.lineno
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # it is relative, and there is no package
                base = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    full = base if alias.name == "*" else f"{base}.{alias.name}"
                    yield alias.asname or alias.name, full, full, node.lineno
        elif not _never_runs(node):
            yield from _imports(node, package)


def _never_runs(node: ast.AST) -> bool:
    tests = "__name__ == '__main__'", "TYPE_CHECKING", "typing.TYPE_CHECKING"
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) in tests


class _Finder(ast.NodeVisitor):
    def __init__(self, file: str, aliases: Mapping[str, str], uses: Uses) -> None:
        self._file, self._aliases, self._uses = file, aliases, uses
        self._local: set[str] = set()  # names that hide the module's in this function
        self._lucky = {"luck"}  # names of values that were worked out from luck

    def report(self, name: str, line: int) -> None:
        if name in _CLOCKS_BY_DEFAULT or _CLOCKS.fullmatch(name):
            message, hint = f"{name} reads the wall clock, which luck does not govern", _CLOCK_HINT
        else:
            message, hint = f"{name} is randomness that bypasses luck", DRAW_HINT
        warning = StrayWarning(message, Origin(self._file, line), hint)
        self._uses.strays.setdefault((self._file, name), warning)

    def generic_visit(self, node: ast.AST) -> None:
        if _never_runs(node):
            return
        for name, value in ast.iter_fields(node):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST) and name not in ("annotation", "returns"):
                    self.visit(child)

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda) -> None:
        self.visit(node.args)  # defaults belong to the scope outside
        outer = self._local, self._lucky
        self._local, self._lucky = self._local | _bound_in(node), set(self._lucky)
        for statement in node.body if isinstance(node.body, list) else [node.body]:
            self.visit(statement)
        self._local, self._lucky = outer

    visit_AsyncFunctionDef = visit_Lambda = visit_FunctionDef

    def visit_Assign(self, node: ast.Assign) -> None:
        if self._is_lucky(node.value):
            self._lucky |= {each.id for each in node.targets if isinstance(each, ast.Name)}
        self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> None:
        for base in node.bases:
            if _GENERATOR_CLASSES.fullmatch(name := self._name(base)):
                self.report(name, base.lineno)
        self.generic_visit(node)

    def visit_keyword(self, node: ast.keyword) -> None:
        if _GENERATOR_CLASSES.fullmatch(name := self._name(node.value)):  # as a default_factory
            self.report(name, node.value.lineno)
        self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> None:
        name, arguments = self._name(node.func), [*node.args, *node.keywords]
        if _GENERATOR_CLASSES.fullmatch(name) or name == "numpy.random.default_rng":
            if not any(map(self._is_lucky, arguments)):
                self.report(name, node.lineno)
        elif len(arguments) < _CLOCKS_BY_DEFAULT.get(name, 0):
            self.report(name, node.lineno)
        else:
            self._check_bounds(node)
            self.visit(node.func)
        for argument in arguments:
            self.visit(argument)

    def visit_Attribute(self, node: ast.Attribute | ast.Name) -> None:
        name = self._name(node)
        # A class that is only named, as in `isinstance`, draws nothing.
        if _is_source(name) and not _GENERATOR_CLASSES.fullmatch(name):
            self.report(name, node.lineno)
        elif isinstance(node, ast.Name) and node.id in _LOADERS:
            self._uses.imports.setdefault("importlib", Origin(self._file, node.lineno))
        elif not name:
            self.generic_visit(node)

    visit_Name = visit_Attribute

    def _name(self, node: ast.AST) -> str:
        """The full name of something imported, or else the empty string."""
        if isinstance(node, ast.Attribute):
            return (owner := self._name(node.value)) and f"{owner}.{node.attr}"
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
            return "" if node.id in self._local else self._aliases.get(node.id, "")
        return ""

    def _is_lucky(self, node: ast.AST) -> bool:
        return any(
            getattr(part, "attr", None) == "luck" or getattr(part, "id", None) in self._lucky
            for part in ast.walk(node)
        )

    def _check_bounds(self, node: ast.Call) -> None:
        """Two numbers are a valid purpose, but whoever writes them out has `random` in mind."""
        match node:
            case ast.Call(
                ast.Attribute(ast.Attribute(attr="luck"), "uniform"),
                [
                    ast.Constant(int() | float()) | ast.UnaryOp(ast.USub()),
                    ast.Constant(int() | float()),
                    *_,
                ],
                [],
            ):
                message = "luck.uniform takes these numbers as its purpose, and draws from 0 to 1"
                hint = 'write luck.uniform("purpose", low=…, high=…)'
                self._uses.slips.append(
                    StrayWarning(message, Origin(self._file, node.lineno), hint)
                )


def _bound_in(function: ast.AST) -> set[str]:
    names = {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
    variables = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
    return names | {node.id for node in variables if isinstance(node.ctx, ast.Store)}
