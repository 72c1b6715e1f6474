"""A tree as its log shows it: the nodes in the order of the text, with their names."""

from __future__ import annotations

from dataclasses import dataclass
from hashlib import blake2b
from typing import NamedTuple

from xfrm.trees.leaves import Modelled
from xfrm.trees.models import LeafModel
from xfrm.trees.nodes import Node
from xfrm.trees.running import TickTree

# These tick an earlier child again while a later one runs. The first group then keeps only one.
_CHOOSING = ("ReactiveSequence", "ReactiveFallback", "WhileDoElse", "Switch")
_RETICKING = (*_CHOOSING, "PipelineSequence", "NonblockingSequence")
_PARALLEL = ("Parallel", "ParallelAll")


class LeafName(NamedTuple):
    """Whose runs are counted together: the `key` of a model, and the name of the leaves."""

    key: str
    title: str


@dataclass(frozen=True, slots=True)
class NodePlace:
    """One node. Its descendants are the places after its `index` and before its `end`."""

    index: int
    end: int
    parent: int | None
    slot: int  # among its parent's children
    width: int  # the number of its own
    title: str
    type: str
    is_standard: bool
    reticks: bool
    chooses: bool  # when one child starts to run, it halts the others
    is_test: bool  # the first child of a `WhileDoElse`, which runs beside the chosen branch
    overlaps: bool  # a child may start while another is running
    may_be_bypassed: bool  # a precondition can give a result in its place
    server: str  # the action that it calls, if a port names one
    subject: LeafName | None  # of a leaf that has a model
    model: LeafModel | None

    def holds(self, index: int) -> bool:
        """Whether the place with that index is below this one."""
        return self.index < index < self.end


def places_in(tree: TickTree) -> list[NodePlace]:
    """The nodes of a tree, with each call of a subtree spelled out. The root is the first."""
    nodes = list(tree.planted()[0].within())
    indices = {node: index for index, node in enumerate(nodes)}
    ends: dict[Node, int] = {}
    for node in reversed(nodes):
        ends[node] = ends[node.children[-1]] if node.children else indices[node] + 1
    return [_place(node, indices, ends[node]) for node in nodes]


def _place(node: Node, indices: dict[Node, int], end: int) -> NodePlace:
    step, behaviour = node.step, type(node.step).__name__
    return NodePlace(
        index=indices[node],
        end=end,
        parent=None if node.parent is None else indices[node.parent],
        slot=node.index,
        width=len(node.children),
        title=step.title,
        type=step.attributes.get("ID", step.type),
        is_standard=bool(step.formats) and step.type not in step.palette.nodes,
        reticks=behaviour in _RETICKING,
        chooses=behaviour in _CHOOSING,
        is_test=not node.index and bool(node.parent and node.parent.step.type == "WhileDoElse"),
        overlaps=behaviour in (*_RETICKING, *_PARALLEL),
        may_be_bypassed=bool(step.scripts.keys() & {"_failureIf", "_successIf"}),
        server=step.attributes.get("server_name", "") or step.attributes.get("action_name", ""),
        subject=LeafName(step.key, step.title) if isinstance(step, Modelled) else None,
        model=step.model if isinstance(step, Modelled) else None,
    )


def fingerprint(tree: TickTree) -> str:
    """Equal for trees with the same nodes and ports, whatever their files' layout and comments."""
    nodes = tree.planted()[0].within()
    parts = [(n.step.type, sorted(n.step.text.attributes.items()), len(n.children)) for n in nodes]
    return blake2b(ascii(parts).encode(), digest_size=8).hexdigest()
