"""The utility of a run."""

from dataclasses import dataclass

from xfrm.plan.values import Statement
from xfrm.projection.deadlines import Overrun, last_change, overruns
from xfrm.projection.demands import Demand, demands_of
from xfrm.projection.harm import account_of, fine_of, violations
from xfrm.projection.job import Job
from xfrm.runtime.record import Record
from xfrm.world.world import GOAL

# For each goal that counts, and the instant at which it is due: the state that meets it.
Verdicts = dict[tuple[object, int | None], Statement | None]


@dataclass(frozen=True, slots=True)
class Score:
    """How a run did. One that misses a deadline or violates a `never` has `failed` too."""

    utility: float
    duration: float
    achieved: int
    total: int
    failed: bool = False
    earned: float = 0.0  # the utility before the cost of time
    fine: float = 0.0  # what the world's account has charged
    missed_deadline: str = ""  # the first deadline that the plan overran unawares
    violated: tuple[str, ...] = ()  # the conditions of the scenario's `never` that have held

    @property
    def went_well(self) -> bool:
        """Whether the run met all of its goals and has not `failed`."""
        return self.achieved == self.total and not self.failed


def score(record: Record, job: Job) -> Score:
    """What the goals that hold at the end are worth, less what the time cost.

    A goal that a later command is meant to replace only has to hold until then, and earns
    nothing of its own. Where there can be no goal, the plan's success earns as one would.
    A goal that is only reached after its deadline earns nothing, and each violated `never` costs
    as much as a goal.
    """
    with record.own_statics:
        return _score(record, job)


def _score(record: Record, job: Job) -> Score:
    world, duration, missed = record.world, record.duration, overruns(record, job)
    violated = violated_in(record, job)
    failed = record.failure is not None or bool(missed) or bool(violated)
    prize, achieved, total = account_of(world)
    lapses = fine_of(record, prize), str(missed[0]) if missed else "", violated
    if world.states and not job.rewards_success:
        judged = _verdicts(record, job, missed)
        earned = [world.worth(met) for met in judged.values() if met is not None]
        prize, achieved, total = prize + sum(earned), achieved + len(earned), total + len(judged)
    else:
        prize += GOAL * (not failed and not total)
    prize -= GOAL * len(violated)
    return Score(prize - world.cost(duration), duration, achieved, total, failed, prize, *lapses)


def violated_in(record: Record, job: Job) -> tuple[str, ...]:
    """The text of each forbidden condition that has held, also in a forgotten past."""
    if not job.never:
        return ()
    found = [each.condition.text for each in violations(record, job)]
    return tuple(dict.fromkeys([*job.violated, *found]))


def goal_verdicts(record: Record, job: Job) -> Verdicts:
    """How each goal of a run is judged. There are none in a world without states."""
    return _verdicts(record, job, overruns(record, job)) if job.states else {}


def _verdicts(record: Record, job: Job, missed: list[Overrun]) -> Verdicts:
    truth, commands = record.world.truth, enumerate(job.commands(record))
    demands = [(n, d) for n, command in commands for d in demands_of(command, truth)]
    later = [demand for _, demand in demands if demand.command.since]
    judged: Verdicts = {}
    for index, demand in demands:
        due = min((d.command.since for d in later if _replaces(d, demand)), default=None)
        met = demand.met_in(truth if due is None else truth.at(due))
        if missed and not _held_when_due(record, missed, index, demand):
            met = None
        if met is None or due is None:
            judged[demand.states or demand.command.step, due] = met
    return judged


def _held_when_due(record: Record, missed: list[Overrun], index: int, demand: Demand) -> bool:
    """Whether a goal of the command with this index held at each deadline that it was under."""
    dues = [overrun.due for overrun in missed if overrun.covers(index)]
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
