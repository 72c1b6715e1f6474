"""The critical path: the chain of steps, each waiting for the one before, that used up the time."""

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

    now, path = time(until), []
    ready = [task for task in timed if time(task.start) < now <= time(task.end)]
    ready = [task for task in ready if task in inside] or _ending_last(record, timed, now)
    while ready and now > first:
        path.append(
            step := max(ready, key=lambda t: (t.step.role == "action", t in inside, -t.start))
        )
        now = time(step.start)
        ready = _ending_last(record, timed, now)
    return [task for task in reversed(path) if time(task.end) > first]


def _ending_last(record: Record, tasks: list[Task], now: float) -> list[Task]:
    ended = [task for task in tasks if record.time(task.end) <= now]
    latest = max((record.time(task.end) for task in ended), default=None)
    return [task for task in ended if record.time(task.end) == latest]
