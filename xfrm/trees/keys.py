"""The keys that only a tree's host program can have set, and what is assumed of their values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from xfrm.trees.blackboard import UNKNOWN, Blackboard, BoardEntry
from xfrm.trees.leaves import Modelled
from xfrm.trees.nodes import Node, Result
from xfrm.trees.scripts import Syntax


class HostKey(NamedTuple):
    """A key whose value nobody has stated, with a node that reads it, and any that writes it."""

    name: str
    value: Any
    reader: Node
    writer: Node | None = None


def assume_host_keys(root: Node, given: set[str]) -> list[HostKey]:
    """Give each such key that is not `given` a value that fits its use, and guess one for the rest.

    A key that is compared with a text gets that text. Any other in a script is 0, which is false,
    unless it is in capitals: that is taken for a value of an enumeration, unlike the others.
    """
    made = {(root.board, key) for key in given}
    uses: dict[tuple[Blackboard, str], tuple[Any, Node]] = {}
    writers: dict[tuple[Blackboard, str], Node] = {}  # of outputs whose values no model gives
    open_ports: set[tuple[Blackboard, str]] = set()  # that may be outputs, for all that is known
    for node in root.within():
        step = node.step
        if isinstance(step, Modelled):
            writers |= dict.fromkeys(map(node.board.place, step.unstated), node)
        if not step.formats:
            others = step.attributes.keys() - getattr(step, "inputs", ())
            open_ports |= set(map(node.board.place, step.keys_at(*others)))
        parts = [part for script in node.step.scripts.values() for part in script.within()]
        created = (p.parts[0].word for p in parts if p.kind == "assign" and p.word == ":=")
        made |= {node.board.place(key) for key in (*node.step.keys_made(), *created)}
        ports = ((key, _example(default)) for key, default in node.step.keys_read())
        for key, value in (*_typed_names(parts), *ports):
            known = uses.get(place := node.board.place(key))
            if key not in node.step.palette.enums and (known is None or known[0] == UNKNOWN):
                uses[place] = value, node

    assumed, constants = [], 0
    for (board, name), (value, node) in uses.items():
        if (board, name) in made:
            board.guesses[name] = value
            if value != UNKNOWN and (board, name) in writers:
                assumed.append(HostKey(name, value, node, writers[board, name]))
        # The host cannot reach a subtree's own keys. There, it is a remapping that is missing.
        elif name not in board.entries and (board is root.board or (board, name) in open_ports):
            if value == 0 and name.isupper() and len(name) > 1:
                value, constants = constants, constants + 1
            board.entries[name] = BoardEntry(value, is_typed=False)
            assumed.append(HostKey(name, value, node))
    return assumed


def _typed_names(parts: list[Syntax]) -> Iterator[tuple[str, Any]]:
    for part in parts:
        texts = [p.word for p in part.parts if p.kind == "value" and isinstance(p.word, str)]
        if texts and part.kind in ("compare", "assign", "binary"):
            text = "text" if part.kind == "binary" else texts[0]
            yield from ((p.word, text) for p in part.parts if p.kind == "name")
    yield from ((part.word, 0) for part in parts if part.kind == "name")


def _example(default: Any) -> Any:
    if isinstance(default, Result):
        return default.name
    return {str: UNKNOWN, int: 1}.get(default, default)
