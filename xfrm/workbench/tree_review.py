"""What a report says of a behaviour tree beside its failures: assumptions, flaws and odds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from xfrm.critic.findings import Flaw
from xfrm.planner.mission import Mission
from xfrm.planner.sampling import OUTLOOK
from xfrm.projection.projector import Future
from xfrm.runtime.program import Program
from xfrm.runtime.record import Record
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Task
from xfrm.trees.blackboard import UNKNOWN
from xfrm.trees.modelling import NodeAssumption
from xfrm.trees.nodes import Node
from xfrm.trees.running import tree_of
from xfrm.trees.writing import TreeFiles

_FUTURES, _WORK = 2000, 12_000  # for the nodes' odds, at most; the latter in tasks


@dataclass(frozen=True, slots=True)
class NodeOdds:
    """A node, its runs in a mean future, and the share of those that ended which failed."""

    node: Node
    depth: int
    runs: float
    fails: float | None


@dataclass(frozen=True, slots=True)
class TreeReview:
    """`nodes` are in the order of the text, and their odds come from so many `scenarios`."""

    assumptions: list[NodeAssumption]
    flaws: list[Flaw]
    nodes: list[NodeOdds]
    scenarios: int


def review(mission: Mission, program: Program, seed: int) -> TreeReview | None:
    """None if the plan is no tree."""
    if (tree := tree_of(program.plans)) is None:
        return None
    projector, root = mission.projector(seed), tree.planted()[0]
    known: dict[Future, Counter[tuple[Node, str]]] = {}
    totals, count = Counter[tuple[Node, str]](), 0
    for future in projector.futures(program, OUTLOOK, range(_FUTURES)):
        if future not in known:
            known[future] = Counter(_runs(future.record, root))
        totals.update(known[future])
        count += 1
        if projector.work > _WORK:
            break

    nodes, depths = [], dict[Node | None, int]({None: -1})
    for node in root.within():
        depths[node] = depths[node.parent] + 1
        failed, well, halted = (totals[node, how] for how in (FAILED, SUCCEEDED, EVAPORATED))
        share = failed / (failed + well) if failed + well else None
        nodes.append(NodeOdds(node, depths[node], (failed + well + halted) / count, share))
    flaws = mission.critic.tree_flaws(next(iter(known)).record, mission.job)
    return TreeReview(assumptions_of(program), flaws, nodes, count)


def _runs(record: Record, root: Node) -> Iterator[tuple[Node, str]]:
    """Each run of a node, and how it ended. One that the horizon has cut off has failed."""
    for task, node in node_tasks(record, root):
        was_cut_off = task.status is EVAPORATED and task.value.why == "out-of-time"
        yield node, FAILED if was_cut_off else task.status


def node_tasks(record: Record, root: Node) -> Iterator[tuple[Task, Node]]:
    """Each task that is a run of a node, with that node."""
    nodes: dict[Task | None, Node] = {}
    for task in (each for each in record.tasks if each.step.title):
        parent = nodes.get(task.parent)
        near = [root] if parent is None else parent.children[task.slot : task.slot + 1]
        # A task that has outlived its parent hangs further up.
        candidates = chain(near, (parent or root).within())
        nodes[task] = next(each for each in candidates if each.step.site is task.step.site)
        yield task, nodes[task]


def assumptions_of(program: Program) -> list[NodeAssumption]:
    """All that xfrm has had to assume of the nodes that the main tree uses, and of their keys."""
    tree, files = tree_of(program.plans), program.plan.notation
    if tree is None or not isinstance(files, TreeFiles):
        return []
    root, keys = tree.planted()
    used = {name for node in root.within() for name in (node.step.type, node.step.title)}
    assumptions = [each for each in files.assumptions if each.subject in used]
    for name, value, reader, writer in keys:
        setter = writer.step.title if writer else "the host program"
        words = f"is set by {setter}" + f", to {value!r}" * (value != UNKNOWN)
        assumptions.append(NodeAssumption(f"{{{name}}}", words, reader.step.origin))
    return assumptions
