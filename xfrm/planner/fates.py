"""What is kept of a future to compare plans by, and which gains count."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from xfrm.causes.symptoms import lost_steps
from xfrm.errors import InputError
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.planner.race import lead
from xfrm.projection.projector import Future
from xfrm.projection.scoring import Score
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, SUCCEEDED, Task

SLACK = 1e-6  # of utility: anything less is rounding


@dataclass(frozen=True, slots=True)
class Fate:
    """How one future went."""

    score: Score
    step: str  # the name of the step at which the plan's failure began, or else an item's
    kind: str  # of that failure
    context: tuple[Statement, ...]  # the calls that this step ran for
    lost: frozenset[tuple[str, str]]  # each step and kind of failure that was never made good
    done: frozenset[Statement]  # the calls of actions that succeeded
    stumbles: int  # actions that failed, whether or not the plan made that good
    doubled: int  # actions that were repeated, though their failed try had taken full effect
    overreached: int  # goals that hold, though the step that was to achieve them failed
    size: int  # its tasks

    @classmethod
    def of(cls, future: Future) -> Fate:
        """The future must still have its record."""
        record = future.record
        actions = [task for task in record.tasks if task.step.role == "action"]
        done = frozenset(filter(None, (evaluated(t) for t in actions if t.status is SUCCEEDED)))
        lost = [] if future.score.went_well else lost_steps(record)
        origin = _failure_origin(record) or next(iter(lost), None)
        calls = (evaluated(each) for each in (origin, *origin.ancestors())) if origin else ()
        return cls(
            future.score,
            head_of(origin.step.term) if origin else "",
            str(origin.value.kind) if origin else record.failure.kind if record.failure else "",
            tuple(filter(None, calls)),
            frozenset((head_of(task.step.term), str(task.value.kind)) for task in lost),
            done,
            sum(task.status is FAILED for task in actions),
            _doubled(record, actions),
            _overreached(record) if origin else 0,
            future.size,
        )

    @property
    def is_troubled(self) -> bool:
        """Whether it failed, missed a goal or was fined."""
        return not self.score.went_well or self.score.fine > 0

    @property
    def trouble(self) -> frozenset[Hashable]:
        """All that went wrong, as far as futures with one cause have that in common."""
        score = self.score
        signs = (self.step, self.kind), "fined" * (score.fine > 0), score.missed_deadline
        return frozenset([*filter(None, signs), *score.violated, *self.lost])

    def fails_as(self, other: Fate) -> bool:
        """Whether both failed with one kind, in the same call."""
        return self.fails_where(other) and (self.kind, self.context) == (other.kind, other.context)

    def fails_where(self, other: Fate) -> bool:
        """Whether both failed at one step, and for the same calls of plans."""
        return bool(self.step) and (self.step, self.context[1:]) == (other.step, other.context[1:])

    @property
    def reach(self) -> tuple[int, int]:
        """How far it got."""
        return self.score.achieved, len(self.done)


def check_score(score: Score) -> None:
    """Raise `InputError` if the utility cannot be compared."""
    if math.isnan(score.utility):
        raise InputError(
            "the utility is not a number", hint="see the world's account, worth and cost"
        )


def credit(new: Fate, old: Fate) -> float:
    """What a general rule's revision gains on one draw, unless it comes by that dishonestly."""
    gain, earns_more = lead(new.score, old.score), new.score.earned > old.score.earned + SLACK
    gives_up = not earns_more and not new.score.went_well and not old.done <= new.done
    gets_round_check = new.fails_as(old) and new.overreached > old.overreached
    return min(gain, 0.0) if gives_up or gets_round_check else gain


def mends(new: Fate, old: Fate) -> float:
    """The gain from a trouble that is put right, as against haste and side earnings."""
    one, other = new.score, old.score
    if (one.achieved, one.failed, one.fine, one.violated) == (
        other.achieved,
        other.failed,
        other.fine,
        other.violated,
    ):
        return 0.0
    return one.earned - other.earned or float(other.failed and one.went_well)


def moves_on(new: Fate, old: Fate) -> bool:
    """Whether the trouble has given way to a later one, which another edit might mend."""
    if not old.is_troubled:
        return False
    names, old_names = ({call.head for call in each.done} for each in (new, old))
    if not old_names <= names:
        return False
    if new.score.fine < old.score.fine or len(new.score.violated) < len(old.score.violated):
        return True
    if (new.step, new.kind, new.context) == (old.step, old.kind, old.context):
        return False
    if new.fails_where(old):
        return new.stumbles <= old.stumbles  # or else it has only added another way to fail
    is_action = any(call.head == old.step for call in old.context)
    return old.step in names or not new.step or (names > old_names and not is_action)


def _failure_origin(record: Record) -> Task | None:
    """The task that the plan's failure began in. One that is raised again has the same details."""
    task = record.tasks[0]
    if task.status is not FAILED:
        return None
    while failed := [each for each in record.children(task) if each.status is FAILED]:
        task = failed[-1]
    same = (t for t in record.tasks if t.status is FAILED and t.value.details is task.value.details)
    return min(same, key=lambda each: (each.end, -each.number))


def _doubled(record: Record, actions: list[Task]) -> int:
    failed = [task for task in actions if task.status is FAILED]
    if not failed:
        return 0
    changed: dict[int | None, set[Hashable]] = defaultdict(set)
    for _, predicate, subject, _, actor in record.world.truth.log:
        changed[actor].add((predicate, subject))
    tries = {evaluated(task): task for task in failed if changed[task.number]}
    return sum(
        (first := tries.get(evaluated(task))) is not None
        and first.number < task.number
        and bool(changed[task.number])
        and changed[task.number] <= changed[first.number]
        for task in (actions if tries else ())
        if task.status is SUCCEEDED
    )


def _overreached(record: Record) -> int:
    failed = (t for t in record.tasks if t.status is FAILED and head_of(t.step.term) == "achieve")
    goals = [call.arguments[0] for call in filter(None, map(evaluated, failed))]
    return sum(record.world.truth.holds(goal) for goal in goals if isinstance(goal, Statement))
