"""`gfor` as an object that can be copied, which Python's own generators cannot."""

from __future__ import annotations

import ast
from collections import abc
from collections.abc import Callable, Iterable, Iterator
from typing import Any

GENERATOR = "_hy_generator"  # the name under which compiled plans find `Generator`

# A generator that one of these is given never outlives the call, so it can stay as it is.
_CONSUMERS = {"all", "any", "max", "min", "next", "sorted", "sum", "dict", "list", "set", "tuple"}
_BOUND_TO_ITS_FRAME = (ast.Lambda, ast.NamedExpr, ast.Await, ast.Yield, ast.YieldFrom)


class Generator(abc.Generator[Any, None, None]):
    """One `for` clause. For each item, `stage` gives the values to yield: none, one or many."""

    def __init__(self, items: Iterable[Any], stage: Callable[[Any], list[Iterable[Any]]]) -> None:
        self._items, self._stage = iter(items), stage
        self._yielding: Iterator[Any] = iter(())

    def send(self, value: None) -> Any:
        """The next value. Nothing is evaluated before it is needed."""
        while True:
            for value in self._yielding:
                return value
            for values in self._stage(next(self._items)):
                self._yielding = iter(values)

    def throw(self, error: Any, *details: Any) -> Any:
        """End, and raise the error."""
        self._items = self._yielding = iter(())
        return super().throw(error, *details)

    def __repr__(self) -> str:
        return "<generator>"


def with_copyable_generators(tree: ast.Module) -> ast.Module:
    """The tree with a `Generator` for each generator expression that may be kept for later."""
    if any(isinstance(node, ast.GeneratorExp) for node in ast.walk(tree)):
        ast.fix_missing_locations(_Rewriter().visit(tree))
    return tree


class _Rewriter(ast.NodeTransformer):
    """`(E for x in XS if T)` becomes `Generator(XS, lambda _: [(E,) for x in (_,) if T])`."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        is_consumer = isinstance(node.func, ast.Name) and node.func.id in _CONSUMERS
        if is_consumer and node.args and isinstance(node.args[0], ast.GeneratorExp):
            node.args = [self.generic_visit(node.args[0]), *map(self.visit, node.args[1:])]  # type: ignore[list-item]
            return node
        return self.generic_visit(node)

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        lazy = [node.elt, *node.generators[0].ifs, *node.generators[1:]]
        is_bound = any(isinstance(n, _BOUND_TO_ITS_FRAME) for part in lazy for n in ast.walk(part))
        self.generic_visit(node)
        if is_bound or any(clause.is_async for clause in node.generators):
            return node

        values: ast.expr = ast.Tuple([node.elt], ast.Load())
        for clause in reversed(node.generators):
            item = ast.Tuple([ast.Name("_hy_item", ast.Load())], ast.Load())
            body = ast.ListComp(values, [ast.comprehension(clause.target, item, clause.ifs, 0)])
            parameters = ast.arguments([], [ast.arg("_hy_item")], None, [], [], None, [])
            arguments = [clause.iter, ast.Lambda(parameters, body)]
            values = ast.Call(ast.Name(GENERATOR, ast.Load()), arguments, [])
        return ast.copy_location(values, node)
