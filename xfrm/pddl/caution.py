"""The plan that is likeliest to reach the goal, when outcomes are uncertain and some are dead ends.

A planner that chooses its outcomes cannot see a dead end, since it never chooses one. So all the
states that can be reached are listed, and value iteration finds each one's safest action. Of those
that are equally safe, it takes the cheapest.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from heapq import heappop, heappush
from typing import NamedTuple, TypeVar

import numpy
from numpy.typing import NDArray

from xfrm.pddl.formulas import Formula
from xfrm.pddl.outcomes import CautiousStep, Draw, OutcomeModel
from xfrm.pddl.problem import State
from xfrm.pddl.schemas import Action
from xfrm.runtime.interruption import checkpoint

T = TypeVar("T")
Values = NDArray[numpy.floating]

MAX_TRANSITIONS = 150_000

_SWEEPS = 10_000
_SETTLED, _AS_SAFE = 1e-12, 1e-7


class _Choice(NamedTuple):
    source: int
    action: Action
    outcomes: dict[int, float]


@dataclass(frozen=True, slots=True)
class SafestPolicy:
    """The best action in each state from which the goal can be reached. States lack `fixed`."""

    fixed: State
    states: list[State]
    numbers: dict[State, int]
    goals: set[int]
    best: dict[int, _Choice]

    def covers(self, state: State) -> bool:
        """Whether the state is one of those that were listed."""
        return self.fixed <= state and state - self.fixed in self.numbers

    def plan(self, state: State) -> list[CautiousStep] | None:
        """Return the likeliest way in which the policy reaches the goal. None in a dead end."""
        start = self.numbers[state - self.fixed]
        queue, came_from = [(0.0, start, start)], dict[int, int]()
        while queue:
            surprise, number, source = heappop(queue)
            if came_from.setdefault(number, source) != source:
                continue
            if number in self.goals:
                return self._steps(start, number, came_from)
            for each, chance in self.best[number].outcomes.items() if number in self.best else ():
                if each not in came_from:
                    heappush(queue, (surprise - math.log(chance), each, number))
        return None

    def _steps(self, start: int, number: int, came_from: dict[int, int]) -> list[CautiousStep]:
        steps = []
        while number != start:
            choice = self.best[came_from[number]]
            others = tuple(self.states[n] | self.fixed for n in choice.outcomes if n != number)
            steps.append(CautiousStep(choice.action, self.states[number] | self.fixed, others))
            number = choice.source
        return steps[::-1]


def safest_policy(
    model: OutcomeModel,
    start: State,
    fixed: State,
    goal: Formula,
    avoid: frozenset[str],
) -> SafestPolicy | None:
    """Return None if there are too many states. Nothing may change the `fixed` part of `start`."""
    problem = model.problem
    states, goals, choices = [start - fixed], set(), list[_Choice]()
    numbers, costs, transitions = {states[0]: 0}, [], 0
    for source, own in enumerate(states):
        checkpoint()
        state = own | fixed
        if problem.holds(goal, state):
            goals.add(source)
            continue
        for action in (each for each in problem.applicable(state) if each[0] not in avoid):
            outcomes: dict[int, float] = {}
            for chance, after in every_way(partial(model.after, action, state)):
                if (number := numbers.setdefault(after - fixed, len(states))) == len(states):
                    states.append(after - fixed)
                outcomes[number] = outcomes.get(number, 0.0) + chance
                if (transitions := transitions + 1) > MAX_TRANSITIONS:
                    return None
            choices.append(_Choice(source, action, outcomes))
            costs.append(problem.cost(action, state))
    return SafestPolicy(fixed, states, numbers, goals, _best(len(states), goals, choices, costs))


def every_way(run: Callable[[Draw], T]) -> Iterator[tuple[float, T]]:
    """Yield the result of `run` for each way in which its draws can fall, with its probability."""
    scripts: list[tuple[int, ...]] = [()]
    script: tuple[int, ...] = ()
    drawn: dict[int, tuple[int, float]] = {}

    def draw(odds: tuple[float, ...]) -> int:
        if len(drawn) < len(script):
            branch = script[len(drawn)]
        else:
            branch, *others = (index for index, chance in enumerate(odds) if chance)
            scripts.extend((*(n for n, _ in drawn.values()), other) for other in others)
        drawn[len(drawn)] = branch, odds[branch]
        return branch

    while scripts:
        script, drawn = scripts.pop(), {}
        result = run(draw)
        yield math.prod(chance for _, chance in drawn.values()), result


def _best(
    count: int, goals: set[int], choices: list[_Choice], costs: list[float]
) -> dict[int, _Choice]:
    if not choices or not goals:
        return {}
    owners = numpy.repeat(numpy.arange(len(choices)), [len(each.outcomes) for each in choices])
    targets = numpy.array([number for each in choices for number in each.outcomes])
    odds = numpy.array([chance for each in choices for chance in each.outcomes.values()])
    sources = numpy.array([each.source for each in choices])
    acting, firsts = numpy.unique(sources, return_index=True)

    def iterate(values: Values, gains: Values, tolerance: float) -> Values:
        """Settle the states' values in place, and give those of the choices."""
        for _ in range(_SWEEPS):
            worths = gains + numpy.bincount(owners, odds * values[targets], len(choices))
            new = numpy.maximum.reduceat(worths, firsts)
            change, values[acting] = numpy.abs(new - values[acting]).max(), new
            if change <= tolerance:
                break
        return worths

    success = numpy.zeros(count)
    success[list(goals)] = 1
    is_safest = iterate(success, numpy.zeros(len(choices)), _SETTLED) >= success[sources] * (
        1 - _AS_SAFE
    )

    # To go round in circles is as safe as anything, so every step has to cost something.
    is_alive = success[sources] > 0
    prices = numpy.maximum(costs, max(max(costs), 1e-3) / 100) * is_alive
    worths = iterate(
        numpy.zeros(count), numpy.where(is_safest, -prices, -numpy.inf), 1e-6 * prices.max()
    )
    ranked = (index for index in numpy.argsort(-worths, kind="stable")[::-1] if is_alive[index])
    return {choices[index].source: choices[index] for index in ranked}
