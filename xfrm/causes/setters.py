"""Which of a world's methods may set a place, as far as their source tells."""

import ast
import inspect
from functools import lru_cache
from textwrap import dedent
from types import FunctionType
from typing import Any

from xfrm.causes.places import Place
from xfrm.expressions.dependencies import names_in
from xfrm.world.world import World

_ANY = "*"  # a fact whose name is computed, or code that cannot be read
_AT_THE_START = ("begin", "imagine", "resume", "__init__")

named_in = lru_cache(maxsize=1024)(names_in)


def may_set(world: Any, method: Any, place: Place) -> bool:
    """False only if neither the method nor one that it calls or schedules sets the place.

    An attribute may be changed through any alias, so there it is enough to name it.
    """
    names = named_in(world, method)
    if place.store == "attribute":
        return own_name(place) in names
    helpers = (each for name, each in _methods(world).items() if name in names)
    return any({place.name, _ANY} & _stores(each) for each in (method, *helpers))


def is_only_set_by(world: Any, method: Any, place: Place) -> bool:
    """Whether, once the run has begun, no other method of the world assigns to the place."""
    others = (
        m for name, m in _methods(world).items() if m is not method and name not in _AT_THE_START
    )
    is_part = any(part.kind != "field" for part in place.parts)  # as `add` and `pop` change
    return not is_part and not any({own_name(place), _ANY} & _stores(each) for each in others)


def own_name(place: Place) -> object:
    """The name by which code reaches it: its last field's, or else its own."""
    return [place.name, *(part.name for part in place.parts if part.kind == "field")][-1]


@lru_cache(maxsize=64)
def _methods(world: Any) -> dict[str, FunctionType]:
    """Those that the world adds to xfrm's own, or overrides."""
    members = ((name, getattr(world, name, None)) for name in dir(world))
    return {
        name: each
        for name, each in members
        if isinstance(each, FunctionType) and each is not getattr(World, name, None)
    }


@lru_cache(maxsize=1024)
def _stores(method: FunctionType) -> frozenset[str]:
    """The facts and the attributes that one method assigns to."""
    try:
        tree = ast.parse(dedent(inspect.getsource(method)))
    except (OSError, SyntaxError, TypeError):
        return frozenset([_ANY])
    names, world = set(), next(iter(method.__code__.co_varnames), "self")
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(attr=name, ctx=ast.Store()):
                names.add(name)
            case ast.Call(ast.Attribute(attr="know" | "clear" | "restore"), [first, *_]):
                names.add(_literal(first))
            case ast.Call(ast.Attribute(attr="tally")):
                names.add("tally")
            case ast.Subscript(slice=ast.Tuple([first, _]), ctx=ast.Store() | ast.Del()):
                names.add(_literal(first))
            case ast.Subscript(ast.Attribute(attr="truth" | "beliefs"), ctx=ast.Store()):
                names.add(_ANY)
            case ast.Call(ast.Attribute(ast.Subscript(slice=ast.Tuple([first, _])))):
                names.add(_literal(first))  # such as `append`, on a fact's value
            case ast.Call(ast.Attribute(ast.Call(ast.Name("super")), attr=name)):
                names.add(name if name in _AT_THE_START else _ANY)
            case ast.Call(_, arguments) if any(_is_named(each, world) for each in arguments):
                names.add(_ANY)  # a function is given the world
    return frozenset(names)


def _literal(node: ast.expr) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else _ANY


def _is_named(node: ast.expr, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name
