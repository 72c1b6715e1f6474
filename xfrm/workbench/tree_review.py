"""What a report says of a behaviour tree beside its failures: assumptions, flaws and odds."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from xfrm.critic.findings import Flaw
from xfrm.planner.mission import Mission
from xfrm.planner.sampling import OUTLOOK
from xfrm.runtime.program import Program
from xfrm.runtime.step import Step
from xfrm.runtime.task import FAILED, SUCCEEDED
from xfrm.trees.blackboard import UNKNOWN
from xfrm.trees.leaves import ActionLeaf
from xfrm.trees.modelling import NodeAssumption
from xfrm.trees.nodes import Node
from xfrm.trees.running import tree_of
from xfrm.trees.writing import TreeFiles

_FUTURES, _WORK = 2000, 25_000  # for the nodes' odds, at most; the latter in tasks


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
    """None if the plan is no tree. The calls of one subtree share their odds."""
    if (tree := tree_of(program.plans)) is None:
        return None
    projector = mission.projector(seed)
    known: dict[object, Counter[tuple[Step, object]]] = {}
    totals, count = Counter[tuple[Step, object]](), 0
    for future in projector.futures(program, OUTLOOK, range(_FUTURES)):
        if future not in known:
            known[future] = Counter((task.step, task.status) for task in future.record.tasks)
        totals.update(known[future])
        count += 1
        if projector.work > _WORK:
            break

    runs, nodes, depths = Counter[Step](), [], dict[Node | None, int]({None: -1})
    for (step, _), amount in totals.items():
        runs[step] += amount
    for node in tree.planted()[0].within():
        depths[node] = depths[node.parent] + 1
        steps = [node.step, node.step.act] if isinstance(node.step, ActionLeaf) else [node.step]
        failed, well = (sum(totals[each, how] for each in steps) for how in (FAILED, SUCCEEDED))
        share = failed / (failed + well) if failed + well else None
        nodes.append(NodeOdds(node, depths[node], sum(runs[each] for each in steps) / count, share))
    flaws = mission.critic.tree_flaws(next(iter(known)).record, mission.job)  # type: ignore[attr-defined]
    return TreeReview(assumptions_of(program), flaws, nodes, count)


def assumptions_of(program: Program) -> list[NodeAssumption]:
    """All that xfrm has had to assume of the nodes that the main tree uses, and of their keys."""
    tree, files = tree_of(program.plans), program.plan.notation
    if tree is None or not isinstance(files, TreeFiles):
        return []
    root, keys = tree.planted()
    used = {name for node in root.within() for name in (node.step.type, node.step.title)}
    return [each for each in files.assumptions if each.subject in used] + [
        NodeAssumption(
            f"{{{key.name}}}",
            "is set by the host program" + f", to {key.value!r}" * (key.value != UNKNOWN),
            key.reader.step.origin,
        )
        for key in keys
    ]
