"""The utility of a run."""

from dataclasses import dataclass

from xfrm.projection.deadlines import Overrun, last_change, overruns
from xfrm.projection.demands import Demand, demands_of
from xfrm.projection.job import Job
from xfrm.runtime.record import Record
from xfrm.world.world import GOAL


@dataclass(frozen=True, slots=True)
class Score:
    """How a run did. One that misses a deadline of its job has `failed`, whatever its plan says."""

    utility: float
    duration: float
    achieved: int
    total: int
    failed: bool = False
    earned: float = 0.0  # the utility before the cost of time
    fine: float = 0.0  # how far the world's account is below zero
    missed_deadline: str = ""  # the job's first `with-timeout` that the plan overran unawares


def score(record: Record, job: Job) -> Score:
    """What the goals that hold at the end are worth, less what the time cost.

    A goal that a later command is meant to replace only has to hold until then, and earns
    nothing of its own. Where there can be no goal, the plan's success earns as one would.
    A goal that is only reached after its deadline earns nothing.
    """
    with record.own_statics:
        return _score(record, job)


def _score(record: Record, job: Job) -> Score:
    world, duration, missed = record.world, record.duration, overruns(record, job)
    failed = record.failure is not None or bool(missed)
    prize, achieved, total = world.account()
    lapses = float(-prize) if prize < 0 else 0.0, str(missed[0]) if missed else ""
    if not world.states:
        prize += GOAL * (not failed and not total)
        utility = prize - world.cost(duration)
        return Score(utility, duration, achieved, total, failed, prize, *lapses)

    commands = enumerate(job.commands(record))
    demands = [(n, d) for n, command in commands for d in demands_of(command, world.truth)]
    later = [demand for _, demand in demands if demand.command.since]
    judged: dict[tuple[object, int | None], float | None] = {}
    for index, demand in demands:
        due = min((d.command.since for d in later if _replaces(d, demand)), default=None)
        facts = world.truth if due is None else world.truth.at(due)
        met = demand.met_in(facts)
        if missed and not _held_when_due(record, missed, index, demand):
            met = None
        if met is None or due is None:
            judged[demand.states or demand.command.step, due] = world.worth(met) if met else None

    earned = [worth for worth in judged.values() if worth is not None]
    prize, achieved, total = prize + sum(earned), achieved + len(earned), total + len(judged)
    return Score(prize - world.cost(duration), duration, achieved, total, failed, prize, *lapses)


def _held_when_due(record: Record, missed: list[Overrun], index: int, demand: Demand) -> bool:
    """Whether a goal of the command with this index held at each deadline that it was under."""
    dues = [overrun.due for overrun in missed if index in overrun.commands]
    return all(demand.met_in(record.world.truth.at(last_change(record, due))) for due in dues)


def _replaces(new: Demand, old: Demand) -> bool:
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
