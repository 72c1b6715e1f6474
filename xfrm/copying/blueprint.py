"""What a scenario's worlds are built from: the true one, and those that the planner imagines."""

from __future__ import annotations

import sys
from functools import cache
from typing import Any

from xfrm.content import is_users_module
from xfrm.copying.statics import OwnStatics, Pristine, Saved, Statics, StaticValues
from xfrm.world.facts import Facts
from xfrm.world.luck import Luck
from xfrm.world.plugins import is_world_module
from xfrm.world.scenario import Scenario
from xfrm.world.stray import RandomGenerator
from xfrm.world.timeline import Timeline
from xfrm.world.world import World

_DECLARATIONS = ("states", "descriptions", "bookkeeping", "changing", "job")


class Blueprint:
    """A world's class, the set-up that the robot knows of, and the world's pristine statics.

    It holds nothing that a run has drawn or changed. A world that keeps state in its set-up, its
    class or its module therefore neither shows the truth to a projection nor is changed by one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.kind = scenario.world
        self.action_models, self.policy_models = scenario.action_models, scenario.policy_models
        self.statics = statics_of(scenario.world)
        self._expected = scenario.expected
        # The shipped worlds keep their state in the instance, and need not pay for copies.
        self._saved: Saved | None = None
        if self.statics.definitions:
            with OwnStatics([(self.statics, pristine_of(self.kind).values())]):
                self._saved = Saved(self.statics, self._expected)

    def copies(self) -> tuple[StaticValues, Any, list[RandomGenerator]]:
        """For one imagined world: its statics, its set-up, and the random generators in them."""
        return self._saved.load() if self._saved else ({}, self._expected, [])

    def own_statics(self) -> OwnStatics:
        """A copy of the statics, under which the world's code can run and leave no trace."""
        return OwnStatics([(self.statics, self.copies()[0])])


def statics_of(world: type[World]) -> Statics:
    """Those of the user's modules that define a world and its base classes."""
    return _statics_of(world.__mro__)


@cache
def _statics_of(classes: tuple[type, ...]) -> Statics:
    homes = [sys.modules[kind.__module__] for kind in classes]
    own = [home for home in homes if is_world_module(home) and is_users_module(home)]
    return Statics({f"world {n}": home for n, home in enumerate(own)}, _DECLARATIONS)


def pristine_of(world: type[World]) -> Pristine:
    """Keeps what runs do to a world's class and modules from reaching later runs."""
    return _pristine_of(statics_of(world))


_pristine_of = cache(Pristine)


def true_world(scenario: Scenario, luck: Luck, timeline: Timeline, beliefs: Facts) -> World:
    """The simulator before it begins, with a set-up of its own to change."""
    statics, setup = statics_of(scenario.world), scenario.setup
    if statics.definitions:
        setup = Saved(statics, setup).load()[1]
    return scenario.world(setup, scenario.truth, scenario.model, luck, timeline, beliefs)
