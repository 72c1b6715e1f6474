"""Which of the places that an actor read made the difference, and how the robot could tell."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

from xfrm.causes.candidates import arguments_by_name, sensors_to_try
from xfrm.causes.laboratory import Laboratory, remembered
from xfrm.causes.places import CLOCK, Place
from xfrm.causes.remedies import Relief, effect_on, gains, steps_after, steps_before
from xfrm.causes.trace import Actor, Reading, Supposition, WorldEvent
from xfrm.causes.tracing import Tracer
from xfrm.language.acting import Act
from xfrm.plan.copies import is_constant, same
from xfrm.plan.values import Statement
from xfrm.projection.projector import Halt, Instrument
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Task


class Dependence(NamedTuple):
    """A place held `value`, and `better` would have had this effect."""

    place: Place
    value: Any
    better: Any
    effect: Relief


@remembered
def dependences(lab: Laboratory, actor: Actor) -> list[Dependence]:
    """The places in which another value would have helped an action, or spared the run an event.

    Code usually fails on the last thing that it looks at, so the last that was read comes first.
    """
    conduct = lab.trace.conduct[actor]
    task = lab.record.tasks[actor] if isinstance(actor, int) else None
    reads = list(reversed(conduct.reads.items()))
    reads.sort(key=lambda read: _is_remote(read[0], task))
    found: dict[Place, Dependence] = {}
    runs = 0
    for place, reading in reads:
        for better in _other_values(lab, place, reading, task) if place.twin() not in found else ():
            if (runs := runs + 1) > lab.series * min(lab.projector.effort, 3):
                return list(found.values())
            if effect := _effect(lab, Supposition(actor, place, better), task):
                found[place] = Dependence(place, reading.value, better, effect)
                break
    return list(found.values())


def _effect(lab: Laboratory, supposition: Supposition, task: Task | None) -> Relief | None:
    trace = Tracer(supposition, None if task is None else task.number, briefly=True)
    future = lab.run(lab.until(lab.luck_kept_until(task)), trace)
    if future is None:
        return None
    if task is not None and task.step.role == "action":
        return effect_on(lab, task, future.record.tasks[task.number], trace, future)
    return Relief.CURES if gains(lab, task, future) else None


def _is_remote(place: Place, task: Task | None) -> bool:
    """Whether it is an entry of a dict or a set that the action's arguments do not name."""
    keys = [part.name for part in place.parts if part.kind != "field"]
    given = filter(is_constant, arguments_by_name(task).values() if task else ())
    return bool(keys) and not set(given).intersection(keys)


def _other_values(lab: Laboratory, place: Place, reading: Reading, task: Task | None) -> list[Any]:
    """Values that the place has had before, and then the evident others of its type."""
    value, history = reading.value, lab.trace.history.get(place, [])
    named = [*arguments_by_name(task).values()] if task else []
    named += task.value.details.values() if task and task.status is FAILED else []
    earlier = [write.old for write in history[: reading.changes]]
    values = [*earlier[-1:], *[each for each in earlier if each is not None][:1]]
    if place is CLOCK:
        values = [0.0]
    elif value is None or isinstance(value, bool):
        is_flag = value is not None or any(part.kind == "member" for part in place.parts)
        values += [None if value and place.store != "attribute" else not value]
        values += [] if is_flag else [each for each in named if isinstance(each, str)][:2]
    elif isinstance(value, Real):
        number: Any = value if math.isfinite(value) else 1.0
        values = [each for each in values if each is not None]
        values += [number * 0, number, abs(number) * 10 + 100, number - abs(number) * 10 - 100]
    elif isinstance(value, list):
        values += [[*value, each] for each in named[:1]] + [value[1:]]
    else:
        values += [*[each for each in named if type(each) is type(value)][:2], None]

    distinct: list[Any] = []
    for each in values:
        if not any(same(each, other) for other in (value, *distinct)):
            distinct.append(each)
    return distinct


def are_independent(lab: Laboratory, one: Task, other: Task) -> bool:
    """Whether two actions share no part of the robot, and neither changes what the other uses."""
    if not isinstance(one.step, Act) or not isinstance(other.step, Act):
        return False
    if one.step.action.uses is not None and one.step.action.uses == other.step.action.uses:
        return False
    first, second = lab.trace.conduct[one.number], lab.trace.conduct[other.number]
    return all(
        writer.writes.keys().isdisjoint([*user.reads, *user.writes])
        for writer, user in ((first, second), (second, first))
    )


@remembered
def sensors_showing(lab: Laboratory, task: Task) -> list[tuple[Place, Statement]]:
    """Each place that the action read, with the sensors that showed its value just before."""
    trace, conduct = Tracer(), lab.trace.conduct[task.number]
    survey = _SensorSurvey(task.number, sensors_to_try(lab, task), trace)
    if not survey.sensors:
        return []
    lab.run(lab.until(task.start), trace, survey)
    return [
        (place, call)
        for place, reading in conduct.reads.items()
        for call, reads in survey.reads.items()
        if (seen := reads.get(place) or reads.get(place.twin())) and same(seen.value, reading.value)
    ]


@remembered
def checks(lab: Laboratory, task: Task) -> list[tuple[Place, Statement]]:
    """Places, with actions that look at them and tell the robot: before a failure, or else after.

    Such an action changes no true state, and gives a value or changes a belief.
    """
    series = steps_before if task.status is FAILED else steps_after
    return [
        (place, step)
        for step, outcome in series(lab, task).items()
        for check in outcome.made[task.status is not FAILED :][:1]
        for place in _revealed(check, outcome.trace)
    ]


def _revealed(check: Task, trace: Tracer) -> Iterator[Place]:
    conduct = trace.conduct[check.number]
    if check.status is SUCCEEDED and all(place.store == "belief" for place in conduct.writes):
        for place in conduct.reads:
            is_told = check.value is not None or place.twin() in conduct.writes
            if place.store in ("fact", "attribute") and is_told:
                yield place


class _SensorSurvey(Instrument):
    """Calls some sensors as a task begins, and notes what each reads."""

    def __init__(
        self, number: int, sensors: list[tuple[Statement, Callable[..., object]]], trace: Tracer
    ) -> None:
        self.sensors, self._number, self._trace = sensors, number, trace
        self.reads: dict[Statement, dict[Place, Reading]] = {}

    def attach(self, executor: Executor) -> None:
        executor.on_begin = self._survey

    def _survey(self, task: Task) -> None:
        if task.number != self._number:
            return
        for index, (call, method) in enumerate(self.sensors):
            with suppress(Exception), self._trace.as_event(event := WorldEvent(call.head, -index)):
                method(self._trace.world, *call.arguments)
                self.reads[call] = self._trace.conduct[event].reads
        raise Halt
