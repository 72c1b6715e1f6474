"""The world of a behaviour tree that names no other. The scenario's tables say what happens."""

from xfrm.trees import simulation


class BehaviourTree(simulation.TreeWorld):
    pass
