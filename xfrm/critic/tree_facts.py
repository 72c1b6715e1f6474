"""A behaviour tree as the facts behind trees.pl."""

from collections.abc import Iterator, Mapping

from xfrm.critic.notation import atom, quoted, string, write_code
from xfrm.runtime.step import Step
from xfrm.trees.leaves import ActionLeaf
from xfrm.trees.models import spelled
from xfrm.trees.nodes import NODES, Behaviour
from xfrm.trees.notation import node_term, symbol_for, value_term
from xfrm.trees.running import TickTree


def tree_facts(tree: TickTree, codes: Mapping[Step, tuple[int, str]]) -> Iterator[str]:
    """`codes` has the number of each step that Prolog knows."""
    palette, numbers = tree.palette, {node: n for n, node in enumerate(tree.planted()[0].within())}
    leaves: dict[tuple[str, str], None] = {}
    for node, number in numbers.items():
        step = node.step
        custom, children = palette.nodes.get(step.type), [f"n{numbers[c]}" for c in node.children]
        source = f"{quoted(step.origin.file)}:{step.origin.line}"
        parts = [
            quoted(custom.like if custom else step.type),
            step.kind,
            string(step.title),
            source,
        ]
        parts += [f"[{','.join(children)}]", f"[{','.join(_ports(step))}]"]
        yield f"node_(n{number},{','.join(parts)})"
        steps = [step, step.act] if isinstance(step, ActionLeaf) else [step]
        yield from (f"runs_({codes[each][0]},n{number})" for each in steps if each in codes)
        if isinstance(step, ActionLeaf) and not step.scripts:
            leaves[step.act.name, write_code(step.term)] = None

    used = {action for action, _ in leaves}
    for type, model in palette.leaves.items():
        if model.kind == "action" and (action := model.action or symbol_for(type)) not in used:
            leaves[action, write_code(node_term(type, {}, [], None))] = None
    yield from (f"leaf_({atom(action)},{code})" for action, code in leaves)
    standard = (type for type, kind in NODES.items() if palette.format in kind.formats)
    yield from (f"usable_({quoted(type)})" for type in {*standard, *palette.available})


def _ports(step: Behaviour) -> Iterator[str]:
    defaults = {port: spelled(v) for port, v in step.ports.items() if type(v) in (bool, int, float)}
    if "wrap_around" in defaults and step.palette.wraps_always:
        defaults["wrap_around"] = "true"
    for port, value in (defaults | step.attributes).items():
        yield f"':'({quoted(port)},{write_code(value_term(value))})"
