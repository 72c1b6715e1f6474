"""Judging a run by its scenario's `deadline` and its job's time-outs, whichever plan it ran.

A plan with a `main` of its own, or one that a rule has revised, may have lost such a form, or may
start it late or twice. So each stage of the job is looked up in the record, and timed there.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from xfrm.errors import Origin
from xfrm.plan.terms import Form, head_of, text
from xfrm.projection.demands import demands_of
from xfrm.projection.job import Job, Stage
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, RUNNING, SUCCEEDED, Task
from xfrm.world.facts import FACT
from xfrm.world.window import whole_from

_SLACK = 1e-6  # seconds, for sums that round differently


@dataclass(frozen=True, slots=True)
class Overrun:
    """A deadline that was missed: its stage of the job, and the time at which it fell.

    The stage of the scenario's own `deadline` has no head.
    """

    stage: Stage
    due: float

    @property
    def origin(self) -> Origin:
        """Where the job states the deadline."""
        return self.stage.origin or Origin("<job>")

    def covers(self, command: int) -> bool:
        """Whether the job's command with this index was to be done by then."""
        return not self.stage.head or any(each.command == command for each in self.stage.within())

    def __str__(self) -> str:
        seconds = f"{self.stage.seconds:g}"
        name = f"(with-timeout {seconds} …)" if self.stage.head else f"deadline of {seconds} s"
        return f"{name} at {self.origin.brief}"


class _Span(NamedTuple):
    """What a record shows of a stage."""

    end: float  # of those of its steps that were found
    ready: float  # when what follows it could start
    found: bool = True  # whether all its steps were


def overruns(record: Record, job: Job) -> list[Overrun]:
    """The deadlines that the run missed, other than by failing with the job's own time-out."""
    missed = [] if keeps_own_time(record, job) else Timing(record, job).overruns
    if job.deadline is not None and record.duration > job.deadline.seconds + _SLACK:
        seconds = job.deadline.seconds
        stage = Stage("deadline", "", "", seconds=seconds, origin=job.deadline.origin)
        missed.append(Overrun(stage, seconds))
    return missed


def keeps_own_time(record: Record, job: Job) -> bool:
    """Whether the plan itself enforces each of the job's time-outs, if there are any."""
    return job.outline is None or _is_run_as_written(record, job.outline)


def last_change(record: Record, time: float) -> int:
    """The last instant at which the truth changed, up to and including a time."""
    instants = (change[0] for change in record.world.truth.log)
    return max((each for each in instants if record.time(each) <= time + _SLACK), default=0)


def _is_run_as_written(record: Record, outline: Stage) -> bool:
    main = text(record.tasks[0].step.term)
    as_written = main in (outline.text, f"(defplan main [] {outline.text})")
    return as_written and all(event.what.head != "swapped" for event in record.timeline.events)


class Timing:
    """The stages of a job, timed in one record.

    `settled` has what can no longer change, for a `Job` to keep before the record is cut short.
    """

    def __init__(self, record: Record, job: Job) -> None:
        assert job.outline is not None
        self.overruns: list[Overrun] = []
        self.settled = dict(job.settled)
        self._record, self._job = record, job
        self._stages = list(job.outline.within())
        self._main = text(record.tasks[0].step.term)
        self._matched: set[Task] = set()

        self._tasks: dict[str, list[Task]] = {stage.head: [] for stage in self._stages}
        for task in record.tasks:
            if (same := self._tasks.get(head_of(task.step.term))) is not None:
                same.append(task)
        self._timeouts = [(s, self._resembling(s)) for s in self._stages if s.kind == "deadline"]
        self._time(job.outline, 0.0, follows=False, is_all="(serve " not in self._main)

    def _time(self, stage: Stage, start: float, follows: bool, is_all: bool) -> _Span:
        """`follows` says that other steps come first, and `is_all` that it is the whole job."""
        if stage.kind == "step":
            return self._time_step(stage, start)
        if stage.kind == "deadline":
            return self._time_deadline(stage, start, follows, is_all)
        return self._time_parts(stage, start, follows, is_all)

    def _time_parts(self, stage: Stage, start: float, follows: bool, is_all: bool) -> _Span:
        whole, is_all = _Span(0.0, start), is_all and len(stage.parts) == 1
        for index, part in enumerate(stage.parts):
            waits = index > 0 and stage.kind != "together"
            span = self._time(part, whole.ready if waits else start, follows or waits, is_all)
            found = whole.found and span.found
            whole = _Span(max(whole.end, span.end), max(whole.ready, span.ready), found)
        return whole

    def _time_deadline(self, stage: Stage, start: float, follows: bool, is_all: bool) -> _Span:
        record, own = self._record, self._stand_ins(stage)
        if own and follows:
            start = record.time(own[0].start)
        span, due = self._time_parts(stage, start, follows, is_all), start + stage.seconds

        if (known := self.settled.get(self._number(stage))) is not None:
            end, missed = known
        elif own:
            end = max(span.end, record.time(own[-1].end))
            is_late = end > due + _SLACK or (end >= due and _timed_out(own[-1]))
            missed = due if is_late and not self._has_enforced(own, start) else None
            if own[-1].status is not RUNNING:
                self.settled[self._number(stage)] = end, missed
        elif whole_from(record.tasks) and f"(with-timeout {stage.limit} " in self._main:
            end, missed = span.end, None  # the plan saw to it, in a past that is forgotten
        else:
            end = span.end if span.found and not is_all else record.duration
            missed = due if end > due + _SLACK else None

        if missed is not None:
            self.overruns.append(Overrun(stage, missed))
        return _Span(end, max(end, span.ready)) if own or known else span

    def _stand_ins(self, stage: Stage) -> list[Task]:
        """The tasks of the plan's own `with-timeout` for this deadline, if it has kept one.

        Deadlines that cannot be told apart get one task each, in order, and the last the rest.
        """
        tasks = next(tasks for each, tasks in self._timeouts if each is stage)
        twins = [each for each, theirs in self._timeouts if theirs == tasks]
        rank = next(index for index, twin in enumerate(twins) if twin is stage)
        return tasks[rank:] if stage is twins[-1] else tasks[rank : rank + 1]

    def _resembling(self, stage: Stage) -> list[Task]:
        """The time-outs with this limit: around the same steps, or around none of the job's."""
        alike = {
            task: term.text
            for task in self._tasks["with-timeout"]
            if isinstance(term := task.step.term, Form)
            and [*map(text, term.items[1:2])] == [stage.limit]
            and not task.step.site.in_library
        }
        own = [each.text for each in stage.within() if each.kind == "step"]
        others = [each.text for each in self._stages if each.kind == "step"]
        return (
            [task for task, code in alike.items() if code == stage.text]
            or [task for task, code in alike.items() if any(step in code for step in own)]
            or [task for task, code in alike.items() if not any(step in code for step in others)]
        )

    def _has_enforced(self, own: list[Task], start: float) -> bool:
        """Whether the plan's time-out ran once and in time, and the run failed with it."""
        first = own[0]
        return (
            len(own) == 1
            and self._record.time(first.start) <= start + _SLACK
            and self._record.failure is not None
            and all(task.status is not SUCCEEDED for task in (first, *first.ancestors()))
        )

    def _time_step(self, stage: Stage, start: float) -> _Span:
        if (known := self.settled.get(self._number(stage))) is not None:
            return _Span(known[0], known[0])
        if stage.head == "wait":  # any other wait of the plan would look the same
            return _Span(0.0, start + stage.seconds)

        record = self._record
        kindred = [task for task in self._tasks[stage.head] if task not in self._matched]
        same = [task for task in kindred if stage.text in _wordings(task)]
        if done := next((task for task in same if task.status is SUCCEEDED), None):
            self._matched.add(done)
            end = record.time(done.end)
            self.settled[self._number(stage)] = end, None
            return _Span(end, end)
        if stage.command is not None and (met := self._time_met(stage.command, start)) is not None:
            return _Span(met, met)
        if same:
            return _Span(record.time(same[-1].end), record.time(same[-1].end))
        ends = (record.time(task.end) for task in kindred if record.time(task.start) >= start)
        return _Span(0.0, next(ends, start), found=False)

    def _time_met(self, command: int, start: float) -> float | None:
        """When the goals of a command first held together, from `start` on."""
        record, truth = self._record, self._record.world.truth
        demands = list(demands_of(self._job.stated[command], truth))
        telling = {FACT, *(state.head for demand in demands for state in demand.states)}
        first = last_change(record, start)
        later = {change[0] for change in truth.log if change[0] > first and change[1] in telling}
        for instant in (first, *sorted(later)):
            then = truth.at(instant)
            if all(demand.met_in(then) for demand in demands):
                return record.time(instant)
        return None

    def _number(self, stage: Stage) -> int:
        return next(number for number, each in enumerate(self._stages) if each is stage)


def _wordings(task: Task) -> Iterator[str]:
    """A task as it is written, and with the values of its arguments."""
    yield text(task.step.term)
    yield repr(evaluated(task))


def _timed_out(task: Task) -> bool:
    return task.status is FAILED and task.value.kind == "timeout"
