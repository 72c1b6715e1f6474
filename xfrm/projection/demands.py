"""The goals that a job's command stands for."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from xfrm.plan.values import Designator, Statement
from xfrm.projection.job import Command
from xfrm.world.facts import Facts


@dataclass(frozen=True, slots=True)
class Demand:
    """One goal of a command: any one of `states` will do."""

    command: Command
    states: tuple[Statement, ...]

    def met_in(self, facts: Facts) -> Statement | None:
        """The first of its states that holds, if any does."""
        return next((state for state in self.states if facts.holds(state)), None)


def demands_of(command: Command, truth: Facts) -> Iterator[Demand]:
    """A demand for each object that the command is about."""
    then, goals = truth.at(command.since), [command.goal]
    if command.step.head == "achieve-for-all":
        goals = [command.goal(subject) for subject in then.matching(command.step.arguments[0])]

    for goal in goals:
        choices = product(*(_meanings(argument, then) for argument in goal.arguments))
        yield Demand(command, tuple(Statement(goal.head, *choice) for choice in choices))


def _meanings(argument: object, facts: Facts) -> list[object]:
    """A description means any object that fits it, and a designator the object behind it."""
    if isinstance(argument, Statement):
        return facts.matching(argument)
    if isinstance(argument, Designator):
        return [facts["designates", argument] or argument]
    return [argument]
