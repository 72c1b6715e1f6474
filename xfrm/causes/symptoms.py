"""Recognising a failure in another future, in which the tasks have other numbers."""

from collections.abc import Callable
from itertools import islice, takewhile

from xfrm.causes.laboratory import Laboratory, laboratory
from xfrm.plan.terms import head_of
from xfrm.projection.harm import seeming_refunds
from xfrm.projection.job import Job
from xfrm.projection.projector import Future
from xfrm.projection.scoring import goal_verdicts, score
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, SUCCEEDED, Task

Symptom = Callable[[Future], bool]


def symptom_of(lab: Laboratory, task: Task, complaint: str, subject: str) -> Symptom:
    """For a bug, given by its task, its complaint's name, and that one's argument as Hy text.

    Of a complaint that only its own specification understands, the symptom is a run no better.
    """
    record, job = lab.record, lab.projector.job
    own = score(record, job)
    if complaint == "failed" and task.status is FAILED:
        mark = _mark(task)
        return lambda f: any(t.status is FAILED and _mark(t) == mark for t in f.record.tasks)
    if complaint == "failed":
        ending = _ending(record, own.missed_deadline)
        return lambda future: _ending(future.record, future.score.missed_deadline) == ending
    if complaint == "fine_charged":
        return lambda future: future.score.fine > 0 or bool(hidden_fines(future.record))
    if complaint == "violated" and subject in own.violated:
        return lambda future: subject in future.score.violated
    if complaint in ("unmet", "false_belief") and subject in _unmet(record, job):
        return lambda future: subject in _unmet(future.record, job)
    best = lab.good_luck.score.earned
    return lambda future: future.score.earned <= own.earned or future.score.earned < best


def _mark(task: Task) -> object:
    """A failure's place and kind, and how far it spread: one that is retried in time is another."""
    outermost = task
    while outermost.parent is not None and outermost.parent.status is FAILED:
        outermost = outermost.parent
    return task.step.origin, task.step.summary, task.value.kind, outermost.step.origin


def _ending(record: Record, missed_deadline: str) -> object:
    return record.abortion and record.abortion.kind, missed_deadline


def _unmet(record: Record, job: Job) -> set[str]:
    with record.own_statics:
        judged = goal_verdicts(record, job)
    missed = [goal for (goal, _), met in judged.items() if met is None]
    return {repr(state) for goal in missed if isinstance(goal, tuple) for state in goal}


def hidden_fines(record: Record) -> list[float]:
    """The fines that still stand, although earnings of the same size made them look refunded."""
    refunds = seeming_refunds(record)
    lab = laboratory(record) if refunds else None
    if lab is None:
        return []
    return [-each.amount for each in lab.trace.standing_bookings() if -each.amount in refunds]


def lost_steps(record: Record) -> list[Task]:
    """The actions and `fail`s that failed for good: no later run of the same call succeeded.

    A failure that a fallback or a further try made good within its own plan is left out.
    """
    lost = []
    for task in record.tasks:
        if task.status is FAILED and (
            task.step.role == "action" or head_of(task.step.term) == "fail"
        ):
            calls = [each for each in (task, *task.ancestors()) if each.arguments is not None]
            ended = list(takewhile(lambda each: each.status is FAILED, calls))
            around = next((each for each in task.ancestors() if each.status is not FAILED), None)
            is_item = around is not None and any(
                _is_batch(each) for each in islice((around, *around.ancestors()), 2)
            )
            if around is None or is_item or len(ended) > 1:
                lost.append((task, evaluated(ended[-1]) if ended else None))
    done = {evaluated(task) for task in record.tasks if task.status is SUCCEEDED} if lost else set()
    return [task for task, call in lost if call is None or call not in done]


def _is_batch(task: Task) -> bool:
    return head_of(task.step.term) in ("for", "par-for", "while")
