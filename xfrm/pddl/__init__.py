"""PDDL problems as worlds: planners, rationales, kernels and capabilities."""
