"""Making the nodes of one run from a tree's steps, at the start and after a swap."""

from __future__ import annotations

from collections.abc import Mapping

from xfrm.trees.blackboard import Blackboard
from xfrm.trees.decorators import SubTree
from xfrm.trees.nodes import Behaviour, Node

Roots = Mapping[str, Behaviour]  # of each tree, by its ID


def steps_below(step: Behaviour, roots: Roots) -> list[Behaviour]:
    """A node's children, or the root of the tree that it calls."""
    return [roots[step.tree]] if isinstance(step, SubTree) else step.substeps  # type: ignore[return-value]


def grown(
    step: Behaviour, parent: Node | None, index: int, board: Blackboard, roots: Roots
) -> Node:
    """An idle node for a step, with all the nodes below it."""
    top = Node(step, parent, index, board)
    waiting = [top]
    while waiting:
        node = waiting.pop()
        inner = node.step.board_for(node.board) if isinstance(node.step, SubTree) else node.board
        below = enumerate(steps_below(node.step, roots))
        node.children = [Node(each, node, place, inner) for place, each in below]
        waiting += node.children
    return top


def adopt(root: Node, step: Behaviour, roots: Roots) -> None:
    """Have running nodes go on as the steps of a revised tree.

    A node keeps its state if its type and its number of children stay. Any other runs on as it
    was, and is only replaced when it is next started. So a swap never halts an action.
    """
    waiting = [(root, step)]
    while waiting:
        node, new = waiting.pop()
        old, below = node.step, steps_below(new, roots)
        is_same = (type(old), old.type, len(node.children)) == (type(new), new.type, len(below))
        if not is_same or (old.term != new.term and (not below or isinstance(new, SubTree))):
            node.successor = new
            continue
        if node.task is not None and node.task.step is old:
            node.task.step = new
        node.step, node.successor = new, None
        waiting += zip(node.children, below, strict=True)
