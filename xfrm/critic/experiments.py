"""The answers of causes.pl: experiments that Prolog asks for, and their results as terms."""

from collections.abc import Callable
from itertools import islice
from typing import Any

from xfrm.causes import dependence, remedies
from xfrm.causes.critical_path import critical_path
from xfrm.causes.cut_sets import Unlucky, cut_sets
from xfrm.causes.laboratory import Laboratory, laboratory
from xfrm.causes.symptoms import Symptom, symptom_of
from xfrm.causes.trace import Actor, Conduct
from xfrm.critic.editing import ON_TEXT
from xfrm.critic.experiment_terms import (
    Answers,
    actor_named,
    actor_term,
    listed_in,
    pair,
    place_term,
    term,
)
from xfrm.critic.findings import hy_text, task_named
from xfrm.critic.means import ON_MEANS
from xfrm.critic.notation import Compound, PrologTerm, quoted, write_value
from xfrm.language.acting import Act
from xfrm.plan.copies import same
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, RUNNING, Task

_MAX_ANSWERS = 5000

_ON_RECORD: dict[str, Callable[[Laboratory, Any], Answers]] = {}
_ON_ACTOR: dict[str, Callable[[Laboratory, Actor, Conduct], Answers]] = {}
_ON_ACTION: dict[str, Callable[[Laboratory, Task], Answers]] = {}


def answers(record: Record, question: Compound) -> list[str]:
    """Run an experiment, and write each of its results. One that does not apply has none."""
    name, (subject,) = question
    if name == "critical_path":
        task = task_named(record, subject)
        return [] if task is None else [_critical_path(record, task)]
    if name in ON_TEXT:
        task = task_named(record, subject)
        return [] if task is None else list(ON_TEXT[name](record, task))
    if (lab := laboratory(record)) is None:
        return []
    found: Answers = iter(())
    if name in ON_MEANS:
        actors = [
            actor_named(record, each) for each in (subject if type(subject) is list else [subject])
        ]
        if all(isinstance(each, int) or each in lab.trace.conduct for each in actors):
            found = ON_MEANS[name](lab, *actors)
    elif name in _ON_RECORD:
        found = _ON_RECORD[name](lab, subject)
    elif name in _ON_ACTOR:
        if (actor := actor_named(record, subject)) in lab.trace.conduct:
            found = _ON_ACTOR[name](lab, actor, lab.trace.conduct[actor])
    elif (task := task_named(record, subject)) and isinstance(task.step, Act) and task.arguments:
        found = _ON_ACTION[name](lab, task)
    return list(islice(found, _MAX_ANSWERS))


def symptom(lab: Laboratory, bug: PrologTerm) -> Symptom | None:
    """How to recognise a bug in other futures; None if the term is no bug of this one."""
    match bug:
        case Compound("bug", [name, complaint, _, _]) if task := task_named(lab.record, name):
            kind, parts = complaint if isinstance(complaint, Compound) else (complaint, [])
            subject = parts[0] if parts else ""
            return symptom_of(
                lab, task, kind, subject if type(subject) is str else hy_text(subject)
            )
    return None


# About the whole record.


@listed_in(_ON_RECORD)
def _possible(lab: Laboratory, subject: PrologTerm) -> Answers:
    yield "true"


@listed_in(_ON_RECORD)
def _cut_sets(lab: Laboratory, bug: PrologTerm) -> Answers:
    recurs = symptom(lab, bug)
    for cut_set in cut_sets(lab, recurs) if recurs else ():
        yield f"[{','.join(map(_draw, cut_set))}]"


@listed_in(_ON_RECORD)
def _writes(lab: Laboratory, subject: PrologTerm) -> Answers:
    for actor, place, old, new in reversed(lab.trace.writes):
        yield term(
            "write", actor_term(actor), place_term(place), write_value(old), write_value(new)
        )


@listed_in(_ON_RECORD)
def _bookings(lab: Laboratory, subject: PrologTerm) -> Answers:
    for amount, write in lab.trace.standing_bookings():
        yield term("booking", write_value(amount), actor_term(write.actor), place_term(write.place))


@listed_in(_ON_RECORD)
def _independent(lab: Laboratory, names: list[PrologTerm]) -> Answers:
    one, other = (task_named(lab.record, name) for name in names)
    if one is not None and other is not None and dependence.are_independent(lab, one, other):
        yield "true"


# About a task or an event.


@listed_in(_ON_ACTOR)
def _reads(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    for place, reading in reversed(conduct.reads.items()):
        writer = actor_term(lab.trace.writer(place, reading))
        yield term("read", place_term(place), write_value(reading.value), writer)


@listed_in(_ON_ACTOR)
def _dependences(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    for place, value, better, effect in dependence.dependences(lab, actor):
        yield term("on", place_term(place), write_value(value), write_value(better), effect)


@listed_in(_ON_ACTOR)
def _scheduler(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    if conduct.cause is not None:
        yield actor_term(conduct.cause)


@listed_in(_ON_ACTOR)
def _believed(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    beliefs = lab.record.world.beliefs.at(conduct.first_instant)
    for place, reading in conduct.reads.items():
        is_fact = (
            place.store in ("fact", "belief")
            and place.name in lab.record.world.beliefs.predicates()
        )
        if is_fact and same(beliefs[place.name, place.subject], reading.value):
            yield pair(place_term(place), "believed")


# About an action.


@listed_in(_ON_ACTION)
def _unlucky(lab: Laboratory, task: Task) -> Answers:
    if task.status is FAILED and remedies.was_unlucky(lab, task):
        yield "true"


@listed_in(_ON_ACTION)
def _repeating(lab: Laboratory, task: Task) -> Answers:
    return (pair(write_value(chance), e) for chance, e in remedies.repeating(lab, task))


@listed_in(_ON_ACTION)
def _waiting(lab: Laboratory, task: Task) -> Answers:
    if task.status is FAILED and (found := remedies.waiting(lab, task)):
        yield pair(write_value(found[0]), str(found[1].effect))


@listed_in(_ON_ACTION)
def _delaying(lab: Laboratory, task: Task) -> Answers:
    if found := remedies.delaying(lab, task):
        yield pair(write_value(found[0]), found[1])


@listed_in(_ON_ACTION)
def _awaited(lab: Laboratory, task: Task) -> Answers:
    return map(write_value, remedies.awaited(lab, task) if task.status is FAILED else ())


@listed_in(_ON_ACTION)
def _before(lab: Laboratory, task: Task) -> Answers:
    outcomes = remedies.steps_before(lab, task).items()
    return (pair(write_value(step), each.effect) for step, each in outcomes if each.effect)


@listed_in(_ON_ACTION)
def _after(lab: Laboratory, task: Task) -> Answers:
    outcomes = remedies.steps_after(lab, task).items()
    return (pair(write_value(step), each.effect) for step, each in outcomes if each.effect)


@listed_in(_ON_ACTION)
def _instead(lab: Laboratory, task: Task) -> Answers:
    return (pair(write_value(step), "cures") for step in remedies.steps_instead(lab, task))


@listed_in(_ON_ACTION)
def _arguments(lab: Laboratory, task: Task) -> Answers:
    for name, value, better, effect in remedies.better_arguments(lab, task):
        yield term("argument", quoted(name), write_value(value), write_value(better), effect)


@listed_in(_ON_ACTION)
def _later(lab: Laboratory, task: Task) -> Answers:
    return map(write_value, remedies.later_steps(lab, task))


@listed_in(_ON_ACTION)
def _isolations(lab: Laboratory, task: Task) -> Answers:
    found = remedies.isolations(lab, task)
    return (pair(actor_term(item.number), write_value(gain)) for item, gain in found)


@listed_in(_ON_ACTION)
def _undoing(lab: Laboratory, task: Task) -> Answers:
    return (
        pair(place_term(place), write_value(step)) for place, step in remedies.undoings(lab, task)
    )


@listed_in(_ON_ACTION)
def _sensed(lab: Laboratory, task: Task) -> Answers:
    for place, call in dependence.sensors_showing(lab, task):
        yield pair(place_term(place), term("sensor", write_value(call)))


@listed_in(_ON_ACTION)
def _checked(lab: Laboratory, task: Task) -> Answers:
    for place, call in dependence.checks(lab, task):
        yield pair(place_term(place), term("action", write_value(call)))


@listed_in(_ON_ACTION)
def _duration(lab: Laboratory, task: Task) -> Answers:
    conduct = lab.trace.conduct.get(task.number)
    if conduct and conduct.due is not None and (usual := remedies.usual_duration(lab, task)):
        yield pair(write_value(conduct.due), write_value(usual))


def _critical_path(record: Record, task: Task) -> str:
    scope = record.tasks[0] if evaluated(task) and task.step.role == "action" else task
    steps = critical_path(
        record, scope, record.last_instant if task.status is RUNNING else task.end
    )
    return f"[{','.join(actor_term(step.number) for step in steps)}]"


def _draw(unlucky: Unlucky) -> str:
    drawn = unlucky.drawn
    answer = bool(drawn.answer) if drawn.request.probability else drawn.answer
    values = map(write_value, (drawn.request.purpose, answer, drawn.probability))
    return term("draw", *values, actor_term(unlucky.actor))
