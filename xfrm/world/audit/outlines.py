"""The names, calls and imports of Hy forms, as a Python syntax tree that `find_uses` can read.

Hy cannot compile a plan, whose steps are not Hy's own, and an outline needs no macros run.
"""

import ast
import re
from collections.abc import Iterator, Sequence

from xfrm.plan.terms import Form, Keyword, Symbol, Term, Verbatim, items_of, text

_DOTTED = re.compile(r"[\w-]+(\.[\w-]+)*")


def outline(forms: Sequence[Form]) -> ast.Module:
    """One flat statement for each import and each name, so that deep forms need no recursion."""
    body: list[ast.stmt] = []
    stack: list[tuple[Term, int]] = [(form, 0) for form in reversed(forms)]
    while stack:
        term, line = stack.pop()
        line = term.origin.line if isinstance(term, Form) and term.origin else line
        found, inner = _parts(term)
        body += [_placed(statement, line) for statement in found]
        stack += [(each, line) for each in reversed(inner)]
    return ast.Module(body, [])


def _parts(term: Term) -> tuple[list[ast.stmt], Sequence[Term]]:
    """The statements that stand for a term, and the terms in it that are still to be read."""
    if isinstance(term, Verbatim):  # the fields of an f-string
        fields = " ".join(re.findall(r"\{([^}]*)", term))
        return [each for name in _DOTTED.finditer(fields) for each in _mention(name[0])], ()
    if name := _dotted(term):
        return _mention(name), ()
    if not isinstance(term, Form):
        return [], ()
    if term.head == "import":
        return list(_imports(term.items[1:])), ()
    if term.bracket != "(" or not term.items:
        return [], term.items

    first, *rest = term.items
    if rest and re.fullmatch(r"\.[\w-]+", text(first)) and (owner := _dotted(rest[0])):
        return _mention(owner + text(first), len(rest) - 1), rest[1:]
    if name := _dotted(first):
        return _mention(name, len(rest)), rest
    return [], term.items


def _dotted(term: Term) -> str:
    is_name = isinstance(term, Symbol) or (isinstance(term, Form) and term.head == ".")
    return text(term) if is_name and _DOTTED.fullmatch(text(term)) else ""


def _mention(name: str, arguments: int | None = None) -> list[ast.stmt]:
    """A use of the name, as a call if it has a number of arguments."""
    statements: list[ast.stmt] = []
    first, *attributes = name.replace("-", "_").split(".")
    if first == "hy" and attributes[:1] == ["I"] and attributes[1:]:  # an import on the spot
        first, attributes = f"hy.I.{attributes[1]}", attributes[2:]
        statements.append(ast.Import([ast.alias(first.removeprefix("hy.I."), first)]))
    node: ast.expr = ast.Name(first, ast.Load())
    for attribute in attributes:
        node = ast.Attribute(node, attribute, ast.Load())
    if arguments is not None:
        node = ast.Call(node, [ast.Constant(None) for _ in range(arguments)], [])
    return [*statements, ast.Expr(node)]


def _imports(items: Sequence[Term]) -> Iterator[ast.stmt]:
    """`(import a  b :as c  d [e :as f]  g *)`."""
    aliases = _aliases(items)
    for (term, alias), following in zip(aliases, [*aliases[1:], None], strict=False):
        if items_of(term) is not None or alias.name == "*":
            continue
        if following is not None and following[1].name == "*":
            names = [following[1]]
        elif following is not None and (listed := items_of(following[0])) is not None:
            names = [each for _, each in _aliases(listed)]
        else:
            yield ast.Import([alias])
            continue
        module = alias.name.lstrip(".")
        yield ast.ImportFrom(module, names, len(alias.name) - len(module))


def _aliases(items: Sequence[Term]) -> list[tuple[Term, ast.alias]]:
    found: list[tuple[Term, ast.alias]] = []
    for before, item in zip([None, *items], items, strict=False):
        name = text(item).replace("-", "_")
        if isinstance(before, Keyword) and found:
            found[-1][1].asname = name
        elif not isinstance(item, Keyword):
            found.append((item, ast.alias(name)))
    return found


def _placed(statement: ast.stmt, line: int) -> ast.stmt:
    for node in ast.walk(statement):
        node.lineno = line  # type: ignore[attr-defined]
    return statement
