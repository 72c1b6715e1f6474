"""A record's task network in Graphviz's language."""

from __future__ import annotations

from xfrm.runtime.record import Record

_COLORS = {"succeeded": "darkgreen", "failed": "red", "evaporated": "orange", "running": "gray"}


def dot(record: Record) -> str:
    """Return the text of a `.dot` file, with each task coloured by how it ended."""
    graph = record.network()
    lines = ["digraph tasks {", "  rankdir=LR;", "  node [shape=box, fontname=monospace];"]
    for number, task in graph.nodes(data=True):
        step = task["step"].replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        label = f"{step}\\n{task['status']}, {task['start']:g} to {task['end']:g} s"
        lines.append(f'  t{number} [label="{label}", color={_COLORS[task["status"]]}];')
    lines += [f"  t{parent} -> t{child};" for parent, child in graph.edges]
    return "\n".join([*lines, "}\n"])
