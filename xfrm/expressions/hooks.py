"""What is added to an expression's code, so that the run hears of what the expression does."""

import ast
import inspect
import sys
from collections.abc import Iterator, Mapping, Sequence
from types import CoroutineType, FrameType
from typing import Any

import hy

from xfrm.errors import InputError, Origin
from xfrm.expressions.variables import Variable
from xfrm.world.running import running

# Built-in functions that leave their arguments as they are.
_PURE = {
    *("abs", "all", "any", "bool", "dict", "divmod", "enumerate", "float"),
    *("frozenset", "int", "isinstance", "len", "list", "max", "min", "print"),
    *("range", "repr", "reversed", "round", "set", "sorted", "str", "sum"),
    *("tuple", "zip"),
}
_OWN = ("xfrm.expressions.", "xfrm.language.")  # where the functions of every plan are defined
_SCOPES = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


# What the added code calls.


def store(variable: Variable, value: Any) -> None:
    """Write back a plan variable that an expression such as `(+= n 1)` has assigned."""
    if value is not variable.value:
        running.get().watches.assign(variable, value)


def _load_outer(variable: Variable) -> Any:
    """The value of a plan variable, for a function that has declared it `nonlocal`."""
    if (reads := running.get().timeline.reads) is not None:
        reads.append(variable)
    return variable.value


def _store_outer(env: Mapping[str, Variable], name: str, value: Any) -> None:
    """Write it back. An expression that is calling the function would be left with a stale one."""
    store(env[name], value)
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        own = frame.f_locals if frame.f_code.co_name == "expression" else {}
        if own.get("__env", {}).get(name) is env[name] and own.get(name, value) is not value:
            message = f"this expression uses {hy.unmangle(name)}, and calls a function that sets it"
            raise InputError(message, hint="call the function in a step of its own")
        frame = frame.f_back


def _changed(variables: Sequence[Variable] | None) -> None:
    if (executor := running.get(None)) is not None:
        executor.watches.mutated(variables)


def _finished(result: Any) -> Any:
    """The result of a call, unless that has only made a coroutine."""
    if type(result) is not CoroutineType:
        return result
    result.close()  # or Python adds a warning of its own
    message = f"{hy.unmangle(result.__name__)} is async, so calling it does not run its body"
    raise InputError(message, hint="call a plain function, or make it an action of a robot")


HOOKS = {f"_{hook.__name__}": hook for hook in (_load_outer, _store_outer, _changed, _finished)}


# Adding it.


def instrument(
    function: ast.FunctionDef, variables: Sequence[str], names: Mapping[str, Any], origin: Origin
) -> None:
    """Have the function of an expression load and store these plan variables, refuse coroutines,
    and report when it may have changed something in place. `names` are its globals."""
    _, bound, assigned = names_in(function)
    calls = _Calls(names, bound | set(variables))
    stores = [f"__store(__env[{n!r}], {n})" for n in variables if n in assigned]
    nodes = list(ast.walk(function))
    if any(map(calls.may_change, nodes)):
        stores.append(f"__changed([{', '.join(f'__env[{n!r}]' for n in variables)}])")
    elif any(isinstance(node, ast.Attribute | ast.Subscript) for node in nodes):
        stores.append("__changed(None)")  # a property, or a defaultdict

    calls.generic_visit(function)
    _share(function, set(variables), origin)
    if stored := assigned.intersection(variables):
        _Storing(stored, "__store(__env[{0!r}], {0})", origin).within(function)
    loads = [f"{n} = __env[{n!r}].value" for n in variables]
    function.body = _framed(loads, function.body, stores, origin)


def _framed(
    first: list[str], body: list[ast.stmt], last: list[str], origin: Origin
) -> list[ast.stmt]:
    guarded = [ast.Try(body, [], [], _statements(last, origin))] if last else body
    return [*_statements(first, origin), *guarded]


def _share(outer: ast.FunctionDef, variables: set[str], origin: Origin) -> None:
    """Have the functions in this one that declare a plan variable `nonlocal` use the real one."""
    for function in _own_nodes(outer):
        if not isinstance(function, ast.FunctionDef):
            continue
        nodes = list(_own_nodes(function))
        declared = {n for node in nodes if isinstance(node, ast.Nonlocal) for n in node.names}
        own = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        own |= {node.arg for node in nodes if isinstance(node, ast.arg)}
        _share(function, variables - (own - declared), origin)
        if shared := sorted(declared & variables):
            template = "__store_outer(__env, {0!r}, {0})"
            _Storing(set(shared), template, origin).within(function)
            loads = [f"nonlocal {', '.join(sorted(declared))}"]
            loads += [f"{n} = __load_outer(__env[{n!r}])" for n in shared]
            stores = list(map(template.format, shared))
            function.body = _framed(loads, function.body, stores, origin)


def _own_nodes(scope: ast.AST) -> Iterator[ast.AST]:
    """The nodes of a function, without the insides of the functions and classes in it."""
    for node in ast.iter_child_nodes(scope):
        yield node
        if not isinstance(node, _SCOPES):
            yield from _own_nodes(node)


class _Calls(ast.NodeTransformer):
    """Checks the result of each call, unless it goes to a function that may await it."""

    def __init__(self, names: Mapping[str, Any], local: set[str]) -> None:
        self._names, self._local = names, local

    def may_change(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Attribute | ast.Subscript):
            return not isinstance(node.ctx, ast.Load)
        if isinstance(node, ast.Call):
            return not self._is_pure(node)
        return isinstance(node, ast.AugAssign | ast.With)

    def _is_pure(self, call: ast.Call) -> bool:
        """Sensors and the builders of statements are, and so are some built-in functions."""
        if not isinstance(call.func, ast.Name) or (name := call.func.id) in self._local:
            return False
        if name not in self._names:
            return name in _PURE and not call.keywords
        function = self._names[name]
        return inspect.isfunction(function) and str(function.__module__).startswith(_OWN)

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.AsyncFunctionDef):
            return node
        if not isinstance(node, ast.Call) or self._is_pure(node):
            return self.generic_visit(node)
        check = ast.Call(ast.Name("__finished", ast.Load()), [node], [])
        return ast.copy_location(check, node)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        return node if isinstance(node, ast.ClassDef) else super().generic_visit(node)


class _Storing(ast.NodeTransformer):
    """Follows each assignment with its write-back, so that waiting tests see every value."""

    def __init__(self, names: set[str], template: str, origin: Origin) -> None:
        self._names, self._template, self._origin = names, template, origin

    def within(self, function: ast.FunctionDef) -> None:
        self.generic_visit(function)

    def visit(self, node: ast.AST) -> ast.AST | list[ast.stmt]:
        if isinstance(node, _SCOPES | ast.expr):
            return node
        if isinstance(node, ast.Nonlocal):  # `_share` declares them ahead of its loads
            return ast.Pass()
        if isinstance(node, ast.Assign | ast.AugAssign):
            names = sorted(names_in(node)[2] & self._names)
            return [node, *_statements(list(map(self._template.format, names)), self._origin)]
        return self.generic_visit(node)


def names_in(function: ast.AST) -> tuple[set[str], set[str], set[str]]:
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
