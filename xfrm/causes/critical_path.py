"""The critical path: the chain of steps, each waiting for the one before, that used up the time."""

from bisect import bisect_right
from collections import defaultdict

from xfrm.runtime.record import Record
from xfrm.runtime.task import Task


def critical_path(record: Record, scope: Task, until: int) -> list[Task]:
    """The timed steps from the start of `scope` to an instant, in order. It needs no experiment.

    The chain is followed backward. A step that only waited for something else gives way to the
    action that ended with it, if there is one.
    """
    time, first = record.time, record.time(scope.start)
    parents = {task.parent for task in record.tasks}
    timed = [t for t in record.tasks if t not in parents and time(t.end) > time(t.start)]
    inside = {task for task in timed if task is scope or scope in task.ancestors()}

    by_end = defaultdict(list)
    for task in timed:
        by_end[time(task.end)].append(task)
    ends = sorted(by_end)

    def ending_last(now: float) -> list[Task]:
        index = bisect_right(ends, now)
        return by_end[ends[index - 1]] if index else []

    now, path = time(until), []
    ready = [task for task in timed if time(task.start) < now <= time(task.end)]
    ready = [task for task in ready if task in inside] or ending_last(now)
    while ready and now > first:
        path.append(
            step := max(ready, key=lambda t: (t.step.role == "action", t in inside, -t.start))
        )
        now = time(step.start)
        ready = ending_last(now)
    return [task for task in reversed(path) if time(task.end) > first]
