"""All that a tree's nodes need to know beyond their own text. It stands in the plan as `defnodes`.

So a plan holds the whole tree with its model, and is copied, recorded and sent like any other.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import msgspec

from xfrm.errors import InputError, Origin
from xfrm.plan.terms import Form, Symbol, Term, call
from xfrm.trees.models import LeafModel, NodeModel, Release, Value
from xfrm.trees.notation import NodeText
from xfrm.world.tables import Table

HEAD = "defnodes"

_WORDS = {"True": True, "False": False, "None": None}


class Palette(Table, frozen=True, omit_defaults=True):
    """The nodes that a tree may use besides the standard ones, and what its host provides."""

    format: int = 4
    tick: float = 0.01
    nav2: Release | None = None
    leaves: dict[str, LeafModel] = {}  # noqa: RUF012 (by type; each has its `kind`)
    named: dict[str, LeafModel] = {}  # noqa: RUF012 (by the node's name, which comes first)
    nodes: dict[str, NodeModel] = {}  # noqa: RUF012
    ports: dict[str, list[str]] = {}  # noqa: RUF012 (the outputs that a type declares)
    subtrees: dict[str, dict[str, str]] = {}  # noqa: RUF012 (each tree, with its ports' defaults)
    available: list[str] = []  # noqa: RUF012 (the types that the files use or declare)
    blackboard: dict[str, list[tuple[float, Value]]] = {}  # noqa: RUF012
    keep: list[str] = []  # noqa: RUF012 (the names and types that no revision may touch)
    enums: dict[str, int] = {}  # noqa: RUF012

    def leaf(self, node: NodeText) -> tuple[str, LeafModel] | None:
        """A leaf's model, with the name or the type that it is filed under."""
        if (name := node.attributes.get("name", "")) in self.named:
            return name, self.named[name]
        return (node.type, self.leaves[node.type]) if node.type in self.leaves else None

    @property
    def wraps_always(self) -> bool:
        """Whether Nav2's `RoundRobin` is that of a release without the port `wrap_around`."""
        return self.nav2 != "lyrical" if self.nav2 else self.format == 3

    def form(self, origin: Origin) -> Form:
        """As it stands in a plan."""
        return call(HEAD, _term(msgspec.to_builtins(self)), origin=origin)


def palette_in(forms: list[Form]) -> Palette | None:
    """That of a plan, or None if the plan is no tree."""
    return next((read_palette(form) for form in forms if form.head == HEAD), None)


@lru_cache(maxsize=64)
def read_palette(form: Form) -> Palette:
    """Raises `InputError` if the form is not one that xfrm has written."""
    try:
        return msgspec.convert(_data(form.items[-1]), Palette)
    except (msgspec.ValidationError, ValueError) as error:
        raise InputError(f"cannot read {HEAD}: {error}", form.origin, "load the XML") from None


def _term(data: Any) -> Term:
    if isinstance(data, dict):
        return Form([_term(part) for pair in data.items() for part in pair], "{")
    if isinstance(data, list | tuple):
        return Form(map(_term, data), "[")
    return Symbol(data) if isinstance(data, bool) or data is None else data


def _data(term: Term) -> Any:
    if not isinstance(term, Form):
        return _WORDS.get(term) if isinstance(term, Symbol) else term
    items = list(map(_data, term.items))
    return dict(zip(items[::2], items[1::2], strict=True)) if term.bracket == "{" else items
