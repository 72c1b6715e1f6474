"""Behaviour trees: BehaviorTree.CPP XML as plan terms, and its nodes as constructs."""
