"""Which outcome an uncertain action has: by the world's luck, or in each way in turn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from xfrm.pddl.problem import Pick, Problem, State
from xfrm.pddl.schemas import Action, Lottery, Schema
from xfrm.pddl.settings import Mishap
from xfrm.world.luck import Luck

Drawn = dict[tuple[object, ...], int]  # the branches so far, by lottery and its variables' values
Draw = Callable[[tuple[float, ...]], int]  # gives one of some odds, by its index


class CautiousStep(NamedTuple):
    """An action with the state that the plan hopes for, and the others that may come instead."""

    action: Action
    hoped_for: State
    others: tuple[State, ...]


def picking(draw: Callable[[int, tuple[str, ...]], int], drawn: Drawn) -> Pick:
    """Return a `Pick` that draws each lottery once, and keeps its branch in `drawn`."""

    def pick(number: int, values: tuple[str, ...]) -> int:
        if (key := (number, *values)) not in drawn:
            drawn[key] = draw(number, values)
        return drawn[key]

    return pick


def branch_by_luck(luck: Luck, lottery: Lottery, *purpose: object) -> int:
    """Draw a branch. The first is mostly what is meant to happen, so the others "strike"."""
    odds = lottery.odds
    if lottery.is_oneof and len(set(odds)) == 1:
        return luck.choice(range(len(odds)), *purpose)
    for branch in range(len(odds) - 1, 0, -1):
        which = [f"branch {branch + 1}"] * (len(odds) > 2)
        if odds[branch] and luck.chance(odds[branch] / sum(odds[: branch + 1]), *purpose, *which):
            return branch
    return 0


@dataclass(frozen=True, eq=False)
class OutcomeModel:
    """What an action may come to, with its lotteries and its mishaps. Noise only costs a try."""

    problem: Problem
    mishaps: Mapping[str, list[tuple[Mishap, Schema]]]
    rates: Mapping[str, float]  # of the mishaps, by name

    def after(self, action: Action, state: State, draw: Draw) -> State:
        """Return the state after an action, given how its draws fall."""
        problem = self.problem

        def applied(schema: Schema, state: State) -> State:
            pick = picking(lambda number, _: draw(schema.lotteries[number].odds), {})
            return problem.after(action, state, schema, pick)

        own = ((self.rates.get(m.name, 0.0), m, s) for m, s in self.mishaps.get(action[0], ()))
        struck = [(mishap, schema) for rate, mishap, schema in own if draw((1 - rate, rate))]
        if not any(mishap.instead for mishap, _ in struck):
            state = applied(problem.schemas[action[0]], state)
        for _, schema in struck:
            state = applied(schema, state)
        return state
