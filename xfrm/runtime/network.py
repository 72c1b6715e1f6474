"""A record's task network as a graph."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xfrm.runtime.record import Record

_COLORS = {"succeeded": "darkgreen", "failed": "red", "evaporated": "orange", "running": "gray"}


def network(record: Record) -> Any:
    """A `networkx.DiGraph` from parents to children. Its nodes are task numbers."""
    import networkx

    graph = networkx.DiGraph()
    for task in record.tasks:
        graph.add_node(
            task.number,
            step=record.label(task),
            status=str(task.status),
            start=record.time(task.start),
            end=record.time(task.end),
            source=task.step.origin.brief,
        )
    graph.add_edges_from((task.parent.number, task.number) for task in record.tasks if task.parent)
    return graph


def dot(record: Record) -> str:
    graph = network(record)
    lines = ["digraph tasks {", "  rankdir=LR;", "  node [shape=box, fontname=monospace];"]
    for number, task in graph.nodes(data=True):
        step = task["step"].replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
        label = f"{step}\\n{task['status']}, {task['start']:g} to {task['end']:g} s"
        lines.append(f'  t{number} [label="{label}", color={_COLORS[task["status"]]}];')
    lines += [f"  t{parent} -> t{child};" for parent, child in graph.edges]
    return "\n".join([*lines, "}\n"])
