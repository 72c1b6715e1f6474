"""Randomness that does not come from a run's luck."""

import random

from xfrm.world.luck import Luck


def seed_python(luck: Luck, plan_imports: bool) -> None:
    """A plan that imports modules may draw from `random`; the run's seed governs that too."""
    if plan_imports:
        random.seed(luck.uniform("python"))
