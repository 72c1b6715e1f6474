"""The world of a tree that has only a model of its leaves, and the actions that stand for those."""

from __future__ import annotations

import math
from typing import Any

from xfrm.plan.failure import Failure
from xfrm.trees.models import LeafModel, Seconds, StateModel, chances, state_in
from xfrm.world.actions import Action, Duration
from xfrm.world.distributions import Distribution
from xfrm.world.learned import LAST_FAILED, REPEATED
from xfrm.world.running import running
from xfrm.world.tables import Table
from xfrm.world.world import GOAL, World

DEFAULT_SECONDS = 5.0


class TreeSetup(Table, frozen=True):
    """The states that the leaves name, and the seconds after which a run is given up."""

    states: dict[str, StateModel] = {}  # noqa: RUF012 (msgspec copies it)
    longest: float = 3600.0


class TreeWorld(World):
    """Each state is a fact without a subject. The robot learns of one when a leaf meets it."""

    Setup = TreeSetup

    def begin(self) -> None:
        for name, state in self.setup.states.items():
            if state.initially in (0, 1):
                self.beliefs[name, None] = bool(state.initially)
        self._draw_states()

    def imagine(self) -> None:
        super().imagine()
        self._draw_states()

    def _draw_states(self) -> None:
        for name, state in self.setup.states.items():
            believed = self.beliefs[name, None]
            drawn = believed is None and self.luck.chance(state.initially, f"{name} at the start")
            self.truth[name, None] = bool(believed or drawn)
            for value in (True, False):
                self._await_change(name, value)

    def _await_change(self, name: str, value: bool) -> None:
        """The waits have no memory, so they can run whatever the state is. All plans share them."""
        word = "comes" if value else "goes"
        if mean := getattr(self.setup.states[name], word):
            self.after(
                self.luck.exponential(mean, f"time until {name} {word}"),
                self.state_changes,
                name,
                value,
            )

    def state_changes(self, name: str, value: bool) -> None:
        """A state comes or goes by itself."""
        self.truth[name, None] = value
        self._await_change(name, value)

    def cost(self, seconds: float) -> float:
        """The longest run costs half of what success earns, so no failure beats a success."""
        return float(GOAL / 2 * seconds / max(self.setup.longest, 1))


def action_for(key: str, model: LeafModel) -> Action:
    """What a leaf does by its model. It uses only what every world has."""
    leaf = _Leaf(key, model)

    def effect(world: World, /, **ports: Any) -> None:
        leaf.end(world, ports.get("name", key))

    def seconds(world: World, /, **ports: Any) -> float | Distribution:
        return leaf.seconds(world, ports)

    effect.__name__ = key  # by which the draws of its duration are known
    is_fixed = not (model.script or model.hangs or isinstance(model.seconds, Seconds))
    time = leaf.fixed if is_fixed else Duration(seconds, effect)
    begin = leaf.begin if model.script else None
    return Action(effect, time, None, model.repeatable, model.insertable, on_begin=begin)


class _Leaf:
    """A leaf with a `script` counts its starts, and notes for each run which entry is its own."""

    def __init__(self, key: str, model: LeafModel) -> None:
        self._key, self._model = key, model
        given = model.seconds
        self.fixed = float(given) if isinstance(given, int | float) else DEFAULT_SECONDS

    def begin(self, world: World) -> None:
        last = len(self._model.script or ()) - 1
        entry = world.beliefs["_next_entry", self._key] or 0
        world.beliefs["_entry", running.get().current.number] = entry
        world.beliefs["_next_entry", self._key] = min(entry + 1, last)

    def _entry(self, world: World) -> tuple[str, float]:
        assert self._model.script
        return self._model.script[world.beliefs["_entry", running.get().current.number] or 0]

    def seconds(self, world: World, ports: dict[str, Any]) -> float | Distribution:
        model = self._model
        if model.script:
            return self._entry(world)[1]
        if world.luck.chance(model.hangs, f"hang of {ports.get('name', self._key)}"):
            return math.inf
        if isinstance(model.seconds, Seconds):
            return model.seconds.distribution() or ports.get("seconds", model.seconds.default)
        return self.fixed

    def end(self, world: World, title: str) -> None:
        if self._model.fails_again is None:
            self._conclude(world, title, is_retry=False)
            return
        try:
            self._conclude(world, title, bool(world.beliefs[LAST_FAILED, title]))
        except Failure:
            world.beliefs[LAST_FAILED, title] = True
            raise
        world.beliefs[LAST_FAILED, title] = None

    def _conclude(self, world: World, title: str, is_retry: bool) -> None:
        model, luck = self._model, world.luck
        needs = dict(map(state_in, model.needs))
        # One state after the other, so that a leaf which fails has not looked at the later ones.
        for state in dict.fromkeys([*(each for each in model.risks if each not in needs), *needs]):
            holds = bool(world.truth[state, None])
            if not holds and luck.chance(model.risks.get(state), f"{state} at {title}"):
                holds = world.truth[state, None] = True
            if holds != (wanted := needs.get(state, holds)):
                world.beliefs[state, None] = not wanted
                kind = f"not-{state}" if wanted else state
                raise self._failure(kind, title, model.errors.get(state))
        if model.script:
            has_failed = self._entry(world)[0] == "failure"
        elif is_retry:
            has_failed = luck.chance(model.fails_again, f"{REPEATED} {title}")
        else:
            has_failed = luck.chance(model.fails, f"failure of {title}")
        if has_failed:
            raise self._failure("FAILURE", title, None)
        for value, verb in ((True, "sets"), (False, "clears")):
            for state, chance in chances(getattr(model, verb)).items():
                is_needless = chance < 1 and bool(world.truth[state, None]) == value
                if not is_needless and not luck.chance(
                    1 - chance, f"no effect of {title} on {state}"
                ):
                    world.truth[state, None] = value
                    if chance == 1:
                        world.beliefs[state, None] = value

    def _failure(self, kind: str, title: str, code: int | None) -> Failure:
        code = self._model.error if code is None else code
        return Failure(kind, leaf=title, **({} if code is None else {"code": code}))
