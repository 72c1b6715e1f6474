"""Plain signs of trouble in a record. A run without any need not cross into Prolog."""

from collections.abc import Callable

from xfrm.projection.harm import seeming_refunds
from xfrm.projection.job import Job
from xfrm.projection.scoring import Score
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED


def _missed_goal(record: Record, job: Job, score: Score) -> bool:
    return score.achieved < score.total


def _fine(record: Record, job: Job, score: Score) -> bool:
    return score.fine > 0 or bool(seeming_refunds(record))


def _violation(record: Record, job: Job, score: Score) -> bool:
    return bool(score.violated)


def _failed_task(record: Record, job: Job, score: Score) -> bool:
    if score.missed_deadline:  # the job's own time-out would have failed
        return True
    return record.abortion is not None or any(task.status is FAILED for task in record.tasks)


def _own_initiative(record: Record, job: Job, score: Score) -> bool:
    """Whether the plan called a plan or asked for a belief outside the job's commands."""
    commands = {command.task for command in job.commands(record, with_tasks=True)}
    outside = [record.tasks[0]]
    for task in outside:
        if task.step.role == "call":
            return True
        outside += [child for child in record.children(task) if child not in commands]
    numbers = {task.number for task in outside}
    return any(e.task in numbers and e.what.head == "belief" for e in record.timeline.events)


# By the names that `bug_signs/1` gives them, the cheapest first.
SIGNS: dict[str, Callable[[Record, Job, Score], bool]] = {
    "missed_goal": _missed_goal,
    "fine": _fine,
    "violation": _violation,
    "failed_task": _failed_task,
    "own_initiative": _own_initiative,
}
