"""What a tree needs of a real robot, so that no leaf quietly runs on its model there."""

from __future__ import annotations

from xfrm.errors import InputError, Problems
from xfrm.runtime.devices import Devices
from xfrm.runtime.executor import Executor
from xfrm.runtime.plans import Plans
from xfrm.trees.leaves import ActionLeaf, ConditionLeaf, InstantLeaf, Modelled
from xfrm.trees.running import tree_of


def leaf_names(plans: Plans) -> list[str]:
    """The names under which a robot may drive the leaves that are no actions of a world."""
    leaves = [each for each in _leaves(plans) if isinstance(each, ActionLeaf)]
    names = [name for leaf in leaves if not leaf.model.action for name in leaf.act.names]
    tree = tree_of(plans)
    declared = tree.palette.leaves.items() if tree else ()  # a revision may call on these
    names += [type for type, model in declared if model.kind == "action" and not model.action]
    return list(dict.fromkeys(names))


def check_actions(plans: Plans, devices: Devices) -> None:
    """Raise `InputError` for each action leaf that the robot cannot carry out as it is written."""
    problems = Problems()
    for leaf in _leaves(plans):
        if isinstance(leaf, ActionLeaf) and not leaf.model.action:
            with problems.gathered():
                leaf.check_ports(leaf.method_of(devices))
    problems.raise_any()


def check_conditions(executor: Executor) -> list[str]:
    """Warnings of what is taken for granted. Chance and scripts raise `InputError` instead."""
    problems, granted = Problems(), {}
    for leaf in _leaves(executor.program.plans):
        model = leaf.model
        if not isinstance(leaf, InstantLeaf) or model.sensor or model.codes is not None:
            continue
        is_condition = isinstance(leaf, ConditionLeaf)
        if is_condition and leaf.sensed(executor) is not None:  # type: ignore[attr-defined]
            continue
        if model.fails or isinstance(model.holds, list):
            hint = f"give it a table [ros.topics.{leaf.key}], or let the adapter `believe` it"
            hint = hint if is_condition else 'make it kind = "action", or leave out `fails`'
            message = f"nothing on the robot tells whether {leaf.title} succeeds"
            problems.add(InputError(message, leaf.origin, hint))
        elif isinstance(model.holds, str):
            granted[leaf.key] = f"follows what the leaves' model says of `{model.holds}`"
        elif is_condition:
            granted[leaf.key] = f"{'never' if model.holds is False else 'always'} holds"
        else:
            granted[leaf.key] = "only writes its model's outputs"
    problems.raise_any()
    return [f"the robot has nothing for {key}, which {words}" for key, words in granted.items()]


def _leaves(plans: Plans) -> list[Modelled]:
    tree = tree_of(plans)
    return [step for step in tree.nodes() if isinstance(step, Modelled)] if tree else []
