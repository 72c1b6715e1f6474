"""Running one projected future again, as it was or with something changed."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from contextlib import nullcontext, suppress
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from xfrm.causes.good_luck import GoodLuck, good_luck
from xfrm.causes.tracing import Tracer
from xfrm.projection.projector import Future, Instrument, Provenance, provenance_of
from xfrm.projection.rigged_runs import MAX_TASKS, overhead_of, rigged_run
from xfrm.projection.scoring import Score
from xfrm.runtime.record import Record
from xfrm.runtime.task import FAILED, Task
from xfrm.world.rigging import Drawn, Fortune, draws_of

P = ParamSpec("P")
T = TypeVar("T")

_SERIES_WORK = 4000  # of one series of experiments, such as trying each action first
_FIRST_SECONDS = 30.0  # for the first run. Its time bounds those of the others
_LEAST_RUNS, _MOST_RUNS = 6, 40


class Laboratory:
    """The experiments on one future. They run on copies of the model, and are remembered."""

    good_luck: GoodLuck

    def __init__(self, record: Record, provenance: Provenance) -> None:
        self.record = record
        self.projector, self.program = provenance.projector, provenance.program
        self.draws: list[Drawn] = draws_of(record.world.luck)
        self.trace = Tracer()
        self.results: dict[Hashable, object] = {}
        self._bounds = 5 * len(record.timeline.times) + 500, _FIRST_SECONDS
        self.work = 0  # that the experiments have taken, in tasks

    @property
    def series(self) -> int:
        """How many runs one series of experiments may take. Long futures get fewer."""
        affordable = _SERIES_WORK // (len(self.record.tasks) + self.trace.work + 50)
        return max(_LEAST_RUNS, min(self.projector.effort * affordable, _MOST_RUNS))

    def until(self, instant: int) -> Fortune:
        """The future's own draws up to an instant, and good luck from there on."""
        made = self.trace.draws
        own = {
            d.key: d.number for d in self.draws if d.key not in made or made[d.key][1] <= instant
        }
        return self.good_luck.fortune.forcing(own)

    def luck_kept_until(self, task: Task | None) -> int:
        """Until which instant an experiment on a task, or on an event, keeps the future's draws.

        A failure is judged by itself, with good luck after it. The harm of a step that seemed to
        work comes later, and may take more bad luck.
        """
        has_failed = task is not None and task.status is FAILED
        return task.end if task is not None and has_failed else self.record.last_instant + 1

    def run(self, fortune: Fortune, *instruments: Instrument) -> Future | None:
        """None if the run is halted or raises an error: the change is not applicable."""
        if self.projector.is_halted():
            return None
        tracers = [each for each in instruments if isinstance(each, Tracer)]
        future, before = None, self.projector.work
        with suppress(Exception, SystemExit), tracers[0].active() if tracers else nullcontext():
            future = rigged_run(self.projector, self.program, fortune, instruments, *self._bounds)
        tracing = sum(each.work for each in tracers)
        self.work += self.projector.work - before + tracing
        self.projector.tracing += 2 * tracing + (overhead_of(future.record) if future else 0)
        return future

    def is_repeatable(self) -> bool:
        """Trace the future, and say whether it came out as before."""
        if (found := good_luck(self.projector, self.program)) is None:
            return False
        self.good_luck = found
        fortune = found.fortune.forcing({d.key: d.number for d in self.draws})
        started, again = time.process_time(), self.run(fortune, self.trace)
        self._bounds = self._bounds[0], 1 + 30 * (time.process_time() - started)
        return again is not None and _outline(again.record) == _outline(self.record)


def laboratory(record: Record) -> Laboratory | None:
    """None for a real run, for a very long future, and for one that its draws do not decide."""
    if Laboratory not in record.states:
        provenance, lab = provenance_of(record), None
        if provenance is not None and len(record.tasks) <= MAX_TASKS:
            lab = Laboratory(record, provenance)
        record.states[Laboratory] = lab if lab is not None and lab.is_repeatable() else None
    found = record.states.get(Laboratory)
    return found if isinstance(found, Laboratory) else None


def remembered(
    experiment: Callable[Concatenate[Laboratory, P], T],
) -> Callable[Concatenate[Laboratory, P], T]:
    """Have an experiment run once for each laboratory and each set of arguments."""

    @wraps(experiment)
    def once(lab: Laboratory, /, *arguments: P.args, **options: P.kwargs) -> T:
        key = experiment, arguments, tuple(options.items())
        if key not in lab.results:
            lab.results[key] = experiment(lab, *arguments, **options)
        return lab.results[key]  # type: ignore[return-value]

    return once


@remembered
def control(lab: Laboratory, instant: int) -> Score | None:
    """How the plan fares unchanged, with good luck after an instant. Changes must beat this."""
    future = lab.run(lab.until(instant))
    return None if future is None else future.score


def _outline(record: Record) -> list[object]:
    return [record.duration, *((task.step.origin, task.status) for task in record.tasks)]
