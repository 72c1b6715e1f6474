"""Projecting a scenario, to see what its model already accounts for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from xfrm.language.acting import Act
from xfrm.planner.mission import Mission
from xfrm.projection.projector import Future
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, SUCCEEDED, Task

_FUTURES, _WORK = 2000, 60_000  # at most; the latter in tasks


def rehearsed(mission: Mission, seed: int) -> Iterator[tuple[Record, list[Task], int]]:
    """Each future of a sample: its record, its actions that ended, and how often it was drawn."""
    projector, drawn = mission.projector(seed), Counter[Future]()
    for future in projector.futures(mission.program, "rehearsal", range(_FUTURES)):
        drawn[future] += 1
        if projector.work > _WORK:
            break
    for future, times in drawn.items():
        record = future.record
        actions = (task for task in record.tasks if isinstance(task.step, Act))
        ended = (task for task in actions if task.status in (SUCCEEDED, FAILED))
        yield record, sorted(ended, key=lambda task: task.end), times
