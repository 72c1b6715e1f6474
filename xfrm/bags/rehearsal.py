"""Projecting a scenario, to see what its model already accounts for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from xfrm.language.acting import Act
from xfrm.planner.mission import Mission
from xfrm.projection.projector import Future
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, SUCCEEDED, Task

T = TypeVar("T")

_FUTURES, _WORK = 2000, 60_000  # at most; the latter in tasks


def rehearsed(mission: Mission, seed: int, read: Callable[[Record, list[Task]], T]) -> Iterator[T]:
    """What `read` makes of each future of a sample, from its record and its actions that ended."""
    projector, known = mission.projector(seed), dict[Future, T]()
    for future in projector.futures(mission.program, "rehearsal", range(_FUTURES)):
        if future not in known:
            record = future.record
            actions = (task for task in record.tasks if isinstance(task.step, Act))
            ended = (task for task in actions if task.status in (SUCCEEDED, FAILED))
            known[future] = read(record, sorted(ended, key=lambda task: task.end))
        yield known[future]
        if projector.work > _WORK:
            break
