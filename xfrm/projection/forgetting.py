"""Dropping the old part of a long run's record."""

from bisect import bisect_left

from xfrm.runtime.executor import Executor
from xfrm.runtime.task import RUNNING
from xfrm.world.facts import Change
from xfrm.world.window import windowed

MAX_NOTES = 1000


def forget(executor: Executor, since: int) -> None:
    """Keep what has happened from the instant `since` on, and of the time before: the tasks that
    were still going, the facts as they stood when each of those started, and the last notes."""
    timeline, world = executor.timeline, executor.world
    tasks = [task for task in executor.tasks if task.status is RUNNING or task.end >= since]
    landmarks = sorted({0, since, *(task.start for task in tasks if task.start < since)})
    for facts in (world.truth, world.beliefs):
        facts.log = _thinned(facts.log, landmarks)

    notes = [e for e in timeline.events if e.instant < since and e.what.head == "note"][-MAX_NOTES:]
    timeline.events = notes + [event for event in timeline.events if event.instant >= since]
    world.events = [event for event in world.events if event.instant >= since]
    world.luck.trail.clear()

    for variable in {v for task in tasks for v in (*task.env.values(), *task.scope.values())}:
        old = [change for change in variable.changes or () if change[0] < since]
        if old and variable.changes:
            variable.first, variable.changes = old[-1][1], variable.changes[len(old) :]

    logged = [change[0] for change in (*world.truth.log, *world.beliefs.log)]
    instants = {*landmarks, *logged, *(note.instant for note in notes)}
    timeline.times = windowed(timeline.times, since, instants)
    executor.tasks = windowed(executor.tasks, len(executor.tasks), [t.number for t in tasks])


def _thinned(log: list[Change], landmarks: list[int]) -> list[Change]:
    """Of the changes to one fact between two landmarks, only the last."""
    last = {}
    for index, (instant, predicate, subject, _, _) in enumerate(log):
        stretch = bisect_left(landmarks, instant) if instant < landmarks[-1] else -instant - 1
        last[stretch, predicate, subject] = index

    thinned, holding = [], set()
    for change in (log[index] for index in sorted(last.values())):
        key = change[1:3]
        if change[3] is not None:
            holding.add(key)
            thinned.append(change)
        elif key in holding:  # or else the fact came and went within one stretch
            holding.remove(key)
            thinned.append(change)
    return thinned
