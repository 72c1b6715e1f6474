"""Compiling Hy expressions, once, into functions of a task's variables."""

from __future__ import annotations

import ast
from collections.abc import Callable, Collection
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import hy

from xfrm.errors import Origin
from xfrm.expressions.hooks import HOOKS, instrument, names_in
from xfrm.expressions.translation import to_python
from xfrm.expressions.variables import Environment
from xfrm.plan.terms import Form, Symbol, Term, call


@dataclass(frozen=True, slots=True, eq=False)
class Expression:
    """Compiled Hy. `evaluate` takes the variables of a task."""

    evaluate: Callable[[Environment], Any]
    variables: tuple[str, ...] = ()  # the plan variables that it mentions
    globals: frozenset[str] = frozenset()  # the other names that it reads and does not bind
    parts: tuple[Expression, ...] = ()  # the expressions that it evaluates in its turn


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

    read, bound, assigned = names_in(function)
    variables = tuple(sorted(name for name in read | assigned if name in scope))
    instrument(function, variables, vars(module), origin)
    vars(module).update(HOOKS)

    defined: dict[str, Callable[[Environment], Any]] = {}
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
