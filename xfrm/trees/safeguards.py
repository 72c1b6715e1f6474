"""What a revision of a tree must not do, whoever wrote its rule."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from xfrm.plan.terms import Form, subterms
from xfrm.trees.nodes import NODES
from xfrm.trees.notation import NodeText, parts_of
from xfrm.trees.palette import Palette

_HIDING = ("ForceSuccess", "AlwaysSuccess", "RunOnce", "_successIf", "_skipIf")
_TESTS = ("_failureIf", "_while", "if", "value_A")  # attributes
_POSTCONDITIONS = ("_onSuccess", "_onFailure", "_post", "_onHalted")
_REPEATING = ("RetryUntilSuccessful", "RetryUntilSuccesful", "RecoveryNode", "Repeat", "Timeout")
_ANY_WORK = "any of its work"

Work = frozenset[str] | None  # that a success takes; None for a node that never succeeds


def objection(old: Form, new: Form, palette: Palette, trees: Mapping[str, Form]) -> str:
    """Why one root node may not take another's place, or nothing. `trees` has each tree's root."""
    before, after = list(_nodes(old)), list(_nodes(new))
    for node in after:
        is_standard = node.type in NODES and palette.format in NODES[node.type].formats
        if not is_standard and node.type not in palette.available:
            return f"the tree does not have {node.type}"
    if lost := _kept(before) - _kept(after):
        return f"it drops {next(iter(lost))[0]}"
    if gained := _hiding(after) - _hiding(before):
        return f"it could hide a failure, with {next(iter(gained))}"
    if again := _effects(new) - _effects(old):
        return f"it would run {next(iter(again))[0]} more often"
    if changed := _pinned(old, palette) - _pinned(new, palette):
        return f"the scenario says to keep {next(iter(changed))[0]}"
    needed, done = (_work(each, palette, trees) for each in (old, new))
    if needed and done is not None and (undone := needed - done):
        return f"it could succeed without {min(undone)}"
    return ""


def _placed(term: Form, above: tuple[str, ...] = ()) -> Iterator[tuple[NodeText, tuple[str, ...]]]:
    """Each node, with the types of those above it."""
    yield (node := parts_of(term)), above
    for child in (term.items[n] for n in node.children):
        if isinstance(child, Form):
            yield from _placed(child, (*above, node.type))


def _effects(root: Form) -> Counter[tuple[str, int]]:
    """The writes to the blackboard, once for each node above them that repeats or halts.

    What a first try's `_onFailure` has written would outlast the second try's success.
    """
    found = Counter[tuple[str, int]]()
    for node, above in _placed(root):
        scripts = [text for key, text in node.attributes.items() if key in _POSTCONDITIONS]
        scripts += [node.attributes.get("code", "")] * (node.type == "Script")
        depth = sum(each in _REPEATING for each in above)
        found.update(
            (f"the script {script}", level) for script in scripts for level in range(depth)
        )
    return found


def _pinned(root: Form, palette: Palette) -> Counter[tuple[str, str]]:
    return Counter(
        (node.title, repr((node.attributes, above)))
        for node, above in _placed(root)
        if {node.title, node.type} & set(palette.keep)
    )


def _work(term: Form, palette: Palette, trees: Mapping[str, Form]) -> Work:
    """The leaves that must have succeeded, or the states that they set, for a node to succeed."""
    node = parts_of(term)
    if leaf := palette.leaf(node):
        model = leaf[1]
        own = [f"setting {state}" for state in model.sets] or [node.title]
        return frozenset([*own, *[_ANY_WORK] * (model.kind == "action")])
    if not node.children and (root := trees.get(node.attributes.get("ID", node.type))):
        return _work(root, palette, trees)

    children = [each for n in node.children if isinstance(each := term.items[n], Form)]
    parts = [_work(child, palette, trees) for child in children]
    type = custom.like if (custom := palette.nodes.get(node.type)) else node.type
    if type in ("ForceFailure", "AlwaysFailure"):
        return None
    if type in ("ForceSuccess", "Inverter") or node.attributes.get("num_cycles") == "0":
        return frozenset()
    if type == "RecoveryNode":
        return parts[0]
    if "Sequence" in type or len(parts) < 2 or _needs_all(node):
        return None if None in parts else frozenset().union(*filter(None, parts))

    # Only experiments can tell whether another action of a world has the same effect.
    leaves = [palette.leaf(parts_of(child)) for child in children]
    if all(each and each[1].action for each in leaves):
        return parts[0]
    possible = [part for part in parts if part is not None]
    return frozenset.intersection(*possible) if possible else None


def _needs_all(node: NodeText) -> bool:
    counts = (node.attributes.get(f"success_{word}", "-1") for word in ("count", "threshold"))
    return node.type == "Parallel" and set(counts) <= {"-1", str(len(node.children))}


def _nodes(term: Form) -> Iterator[NodeText]:
    return (parts_of(each) for each in subterms(term) if isinstance(each, Form))


def _kept(nodes: list[NodeText]) -> Counter[tuple[str, str]]:
    """The leaves, and the tests in attributes."""
    found = Counter((node.title, node.type) for node in nodes if not node.children)
    return found + Counter((k, v) for n in nodes for k, v in n.attributes.items() if k in _TESTS)


def _hiding(nodes: list[NodeText]) -> Counter[str]:
    return Counter(word for n in nodes for word in (n.type, *n.attributes) if word in _HIDING)
