"""The utility of a run."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from xfrm.plan.values import Designator, Statement
from xfrm.projection.job import Command, Job
from xfrm.runtime.record import Record
from xfrm.world.facts import Facts
from xfrm.world.world import GOAL


@dataclass(frozen=True, slots=True)
class Score:
    utility: float
    duration: float
    achieved: int
    total: int
    failed: bool = False
    earned: float = 0.0  # the utility before the cost of time


@dataclass(frozen=True, slots=True)
class _Demand:
    """One goal of a command: any one of `states` will do."""

    command: Command
    states: tuple[Statement, ...]


def score(record: Record, job: Job) -> Score:
    """What the goals that hold at the end are worth, less what the time cost.

    A goal that a later command is meant to replace only has to hold until then, and earns
    nothing of its own. Where there can be no goal, the plan's success earns as one would.
    """
    world, duration, failed = record.world, record.duration, record.failure is not None
    prize, achieved, total = world.account()
    if not world.states:
        prize += GOAL * (not failed and not total)
        return Score(prize - world.cost(duration), duration, achieved, total, failed, prize)

    demands = [d for command in job.commands(record) for d in _demands(command, world.truth)]
    later = [demand for demand in demands if demand.command.since]
    judged: dict[tuple[object, int | None], float | None] = {}
    for demand in demands:
        due = min((d.command.since for d in later if _replaces(d, demand)), default=None)
        facts = world.truth if due is None else world.truth.at(due)
        met = next((state for state in demand.states if facts.holds(state)), None)
        if met is None or due is None:
            judged[demand.states or demand.command.step, due] = world.worth(met) if met else None

    earned = [worth for worth in judged.values() if worth is not None]
    prize, achieved, total = prize + sum(earned), achieved + len(earned), total + len(judged)
    return Score(prize - world.cost(duration), duration, achieved, total, failed, prize)


def _demands(command: Command, truth: Facts) -> Iterator[_Demand]:
    then, goals = truth.at(command.since), [command.goal]
    if command.step.head == "achieve-for-all":
        goals = [command.goal(subject) for subject in then.matching(command.step.arguments[0])]

    for goal in goals:
        choices = product(*(_meanings(argument, then) for argument in goal.arguments))
        yield _Demand(command, tuple(Statement(goal.head, *choice) for choice in choices))


def _meanings(argument: object, facts: Facts) -> list[object]:
    """A description means any object that fits it, and a designator the object behind it."""
    if isinstance(argument, Statement):
        return facts.matching(argument)
    if isinstance(argument, Designator):
        return [facts["designates", argument] or argument]
    return [argument]


def _replaces(new: _Demand, old: _Demand) -> bool:
    task = old.command.task
    return (
        task is not None
        and 0 <= task.end < new.command.since
        and any(
            a.head == b.head and a.arguments[:1] == b.arguments[:1] and a != b
            for a in new.states
            for b in old.states
        )
    )
