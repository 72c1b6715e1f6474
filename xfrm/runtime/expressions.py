"""Compiling Hy expressions, once, into functions of a task's variables."""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection
from contextvars import ContextVar
from dataclasses import dataclass
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

import hy

from xfrm.errors import Origin
from xfrm.plan.terms import Form, Symbol, Term, call
from xfrm.plan.values import Statement
from xfrm.runtime.task import Environment
from xfrm.runtime.translation import to_python
from xfrm.world import team

if TYPE_CHECKING:
    from xfrm.runtime.executor import Executor

# Sensors are plain functions to Hy, also inside a `defn`; this is how they find their world.
running: ContextVar[Executor] = team.running

MUTATION = None  # what a test reads, besides its variables, if one of them holds a mutable value
_IMMUTABLE = (str, int, float, tuple, frozenset, range, Statement, FunctionType, type(None))


def is_mutable(value: Any) -> bool:
    return not isinstance(value, _IMMUTABLE)


@dataclass(frozen=True, slots=True, eq=False)
class Expression:
    evaluate: Callable[[Environment], Any]
    variables: tuple[str, ...] = ()  # the plan variables that it mentions
    globals: frozenset[str] = frozenset()  # the other names that it reads and does not bind


def compile_expression(
    term: Term, origin: Origin, scope: Collection[str], module: ModuleType
) -> Expression:
    """`scope` holds the mangled names of the plan variables in reach."""
    if type(term) in (str, int, float):
        return Expression(lambda env: term)
    if isinstance(term, Symbol) and (name := hy.mangle(term)) in scope:
        return Expression(lambda env: env[name].value, (name,))
    if isinstance(term, Form) and term.text == _literal_arguments(term):
        values = term.items[0].items  # type: ignore[union-attr]
        return Expression(lambda env: (values, {}))

    definition = call("defn", Symbol("expression"), Form([Symbol("__env")], "["), Symbol("None"))
    tree = to_python(definition.with_items([*definition.items, term]), origin, module)
    function = tree.body[-1]
    assert isinstance(function, ast.FunctionDef)

    read, bound, assigned = _names(function)
    variables = tuple(sorted(name for name in read | assigned if name in scope))
    body = _Storing(assigned.intersection(variables), origin).generic_visit(function).body  # type: ignore[attr-defined]
    if stores := [f"__store(__env[{n!r}], {n})" for n in variables if n in assigned]:
        body = [ast.Try(body, [], [], _statements(stores, origin))]
    function.body = _statements([f"{n} = __env[{n!r}].value" for n in variables], origin) + body

    defined: dict[str, Any] = {}
    code = compile(ast.fix_missing_locations(tree), origin.file, "exec")
    exec(code, vars(module), defined)
    return Expression(defined["expression"], variables, frozenset(read - bound - set(scope)))


def _literal_arguments(term: Form) -> str | None:
    """Adaptors write many calls like `(load "r7")`, and Hy takes a millisecond to compile each."""
    first = term.items[0] if term.items else None
    if isinstance(first, Form) and first.bracket == "#(":
        plain = all(type(item) in (str, int, float) for item in first.items)
        return f"#({first.text} {{}})" if plain else None
    return None


def store(variable: Any, value: Any) -> None:
    """Write back a plan variable that an expression such as `(+= n 1)` has assigned."""
    if value is not variable.value:
        running.get().watches.assign(variable, value)


class _Storing(ast.NodeTransformer):
    """Follows each assignment with its write-back, so that waiting tests see every value."""

    def __init__(self, names: set[str], origin: Origin) -> None:
        self._names, self._origin = names, origin

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.expr):
            return node
        if isinstance(node, ast.Assign | ast.AugAssign):
            names = sorted(_names(node)[2] & self._names)
            return [
                node,
                *_statements([f"__store(__env[{n!r}], {n})" for n in names], self._origin),
            ]
        return self.generic_visit(node)


def _names(function: ast.AST) -> tuple[set[str], set[str], set[str]]:
    """The names that a function reads, those that it binds anyhow, and those that it assigns."""
    read: set[str] = set()
    bound: set[str] = set()
    assigned: set[str] = set()
    for node in ast.walk(function):
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else assigned).add(node.id)
        elif isinstance(node, ast.arg):
            bound.add(node.arg)
        elif isinstance(node, ast.alias):
            bound.add(node.asname or node.name.partition(".")[0])
        elif node is not function and isinstance(name := getattr(node, "name", None), str):
            bound.add(name)
    return read, bound | assigned, assigned


def _statements(lines: list[str], origin: Origin) -> list[ast.stmt]:
    return ast.increment_lineno(ast.parse("; ".join(lines)), max(origin.line - 1, 0)).body
