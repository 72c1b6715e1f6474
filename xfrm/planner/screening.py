"""Classifying thousands of futures that are much alike, with few questions to Prolog."""

from collections import Counter
from collections.abc import Hashable

from xfrm.critic.critic import Critic
from xfrm.plan.terms import head_of
from xfrm.planner.risks import Kinds, failures_of
from xfrm.projection.harm import seeming_refunds
from xfrm.projection.job import Job
from xfrm.projection.projector import Future
from xfrm.projection.scoring import goal_verdicts
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task

_AGREEING = 4  # answers for one summary, before they are taken for granted
_SPOT_CHECK = 16  # one in so many is asked even then
_PERCEIVING = ("perceive", "perceive-all")


class Screen:
    """Gives a future's general kinds of failure.

    Futures with the same failed steps, unmet goals, fines and events are taken to be of the same
    kinds, until Prolog once says otherwise. Those that hinge on what the robot perceived or
    believed are always put to it, and so is every future if a specification names no signs.
    """

    def __init__(self, critic: Critic, job: Job) -> None:
        self._critic, self._job = critic, job
        self._answers: dict[Hashable, set[Kinds]] = {}
        self._met: Counter[Hashable] = Counter()

    def __call__(self, future: Future) -> Kinds:
        if future.failures is None:
            future.failures = self._classify(future)
        return future.failures

    def _classify(self, future: Future) -> Kinds:
        if not self._critic.could_fault(future.record, self._job, future.score):
            return ()
        if self._critic.suspects_all or (summary := self._summary(future)) is None:
            return failures_of(future, self._critic, self._job)
        answers = self._answers.setdefault(summary, set())
        self._met[summary] += 1
        if (
            len(answers) == 1
            and self._met[summary] > _AGREEING
            and self._met[summary] % _SPOT_CHECK
        ):
            return next(iter(answers))
        answers.add(kinds := failures_of(future, self._critic, self._job))
        return kinds

    def _summary(self, future: Future) -> Hashable | None:
        record, score, job = future.record, future.score, self._job
        events = frozenset(event.what.head for event in record.events)
        steps = {task.step for task in record.tasks}
        if "belief" in events or any(head_of(step.term) in _PERCEIVING for step in steps):
            return None
        judged = goal_verdicts(record, job)
        failed = [] if score.went_well else [task for task in record.tasks if task.status is FAILED]
        last = max(
            (task for task in failed if not _has_failed_child(record, task)), key=_end, default=None
        )
        return (
            frozenset((task.step, task.value.kind) for task in failed),
            last and last.step,
            tuple(goal for (goal, _), met in judged.items() if met is None),
            (score.achieved, score.total, bool(score.fine), score.violated, score.missed_deadline),
            record.failure and record.failure.kind,
            events,
            tuple(seeming_refunds(record)),
        )


def _has_failed_child(record: Record, task: Task) -> bool:
    return any(child.status is FAILED for child in record.children(task))


def _end(task: Task) -> int:
    return task.end
