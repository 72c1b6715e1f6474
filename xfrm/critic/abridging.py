"""Choosing which tasks of a very long run the critic sees."""

from collections.abc import Iterable

from xfrm.plan.terms import head_of
from xfrm.projection.job import ACHIEVING
from xfrm.runtime.record import Record
from xfrm.runtime.task import SUCCEEDED, Task

WHOLE_TASKS = 20_000
MAX_TASKS = 200_000
RUNAWAY_TASKS = 4000  # of a loop that let no time pass

_SIGNIFICANT = (*ACHIEVING, "perceive", "perceive-all")


def abridged(record: Record, for_query: bool = False) -> list[Task]:
    """Return the tasks of a record that Prolog is to be told of, in order.

    Past `WHOLE_TASKS`, a diagnosis skips tasks that succeeded without acting, perceiving or
    achieving, though a query does not. Past `MAX_TASKS`, only the run's start and end are left.
    """
    tasks = list(iter(record.tasks))
    stuck = [record.tasks[n] for n in record.abortion.details["tasks"]] if record.abortion else []
    runaway = record.abortion is not None and record.abortion.kind == "no-progress"
    limit = RUNAWAY_TASKS if runaway else MAX_TASKS
    if len(tasks) > WHOLE_TASKS and not for_query and not runaway:
        steps = {task.step for task in tasks}
        significant = {s for s in steps if s.role == "action" or head_of(s.term) in _SIGNIFICANT}
        chosen = [
            task for task in tasks if task.status is not SUCCEEDED or task.step in significant
        ]
        tasks = _with_ancestors(record, [tasks[0], *chosen], len(tasks))
    if len(tasks) > limit:
        ends = [*tasks[: limit // 2], *stuck, *tasks[-limit // 4 :]]
        tasks = _with_ancestors(record, ends, limit)
    return tasks


def _with_ancestors(record: Record, chosen: Iterable[Task], limit: int) -> list[Task]:
    kept: set[int] = set()
    for each in chosen:
        task: Task | None = each
        while task is not None and task.number not in kept and len(kept) < limit:
            kept.add(task.number)
            task = task.parent
    return [record.tasks[number] for number in sorted(kept)]
