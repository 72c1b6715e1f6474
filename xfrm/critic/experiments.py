"""The answers of causes.pl: experiments that Prolog asks for, and their results as terms."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

from xfrm.causes import dependence, remedies
from xfrm.causes.critical_path import critical_path
from xfrm.causes.cut_sets import Unlucky, cut_sets
from xfrm.causes.laboratory import Laboratory, laboratory
from xfrm.causes.places import Place
from xfrm.causes.symptoms import Symptom, symptom_of
from xfrm.causes.trace import START, Actor, Conduct, WorldEvent
from xfrm.critic.findings import hy_text, task_named
from xfrm.critic.notation import Compound, PrologTerm, atom, quoted, write_value
from xfrm.language.acting import Act
from xfrm.plan.copies import same
from xfrm.runtime.record import Record, evaluated
from xfrm.runtime.task import FAILED, RUNNING, Task

_MAX_ANSWERS = 5000

Answers = Iterator[str]

_ON_RECORD: dict[str, Callable[[Laboratory, Any], Answers]] = {}
_ON_ACTOR: dict[str, Callable[[Laboratory, Actor, Conduct], Answers]] = {}
_ON_ACTION: dict[str, Callable[[Laboratory, Task], Answers]] = {}


def answers(record: Record, question: Compound) -> list[str]:
    """Run an experiment, and write each of its results. One that does not apply has none."""
    name, (subject,) = question
    if name == "critical_path":
        task = task_named(record, subject)
        return [] if task is None else [_critical_path(record, task)]
    if (lab := laboratory(record)) is None:
        return []
    found: Answers = iter(())
    if name in _ON_RECORD:
        found = _ON_RECORD[name](lab, subject)
    elif name in _ON_ACTOR:
        if (actor := _actor_named(record, subject)) in lab.trace.conduct:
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


def _listed_in(table: dict[str, Any]) -> Callable[[Callable[..., Answers]], object]:
    """Prolog asks for an experiment by its function's name, without the underscore."""
    return lambda function: table.setdefault(function.__name__.removeprefix("_"), function)


# About the whole record.


@_listed_in(_ON_RECORD)
def _possible(lab: Laboratory, subject: PrologTerm) -> Answers:
    yield "true"


@_listed_in(_ON_RECORD)
def _cut_sets(lab: Laboratory, bug: PrologTerm) -> Answers:
    recurs = symptom(lab, bug)
    for cut_set in cut_sets(lab, recurs) if recurs else ():
        yield f"[{','.join(map(_draw, cut_set))}]"


@_listed_in(_ON_RECORD)
def _writes(lab: Laboratory, subject: PrologTerm) -> Answers:
    for actor, place, old, new in reversed(lab.trace.writes):
        yield _term("write", _actor(actor), _place(place), write_value(old), write_value(new))


@_listed_in(_ON_RECORD)
def _bookings(lab: Laboratory, subject: PrologTerm) -> Answers:
    for amount, write in lab.trace.standing_bookings():
        yield _term("booking", write_value(amount), _actor(write.actor), _place(write.place))


@_listed_in(_ON_RECORD)
def _independent(lab: Laboratory, pair: list[PrologTerm]) -> Answers:
    one, other = (task_named(lab.record, name) for name in pair)
    if one is not None and other is not None and dependence.are_independent(lab, one, other):
        yield "true"


# About a task or an event.


@_listed_in(_ON_ACTOR)
def _reads(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    for place, reading in reversed(conduct.reads.items()):
        writer = _actor(lab.trace.writer(place, reading))
        yield _term("read", _place(place), write_value(reading.value), writer)


@_listed_in(_ON_ACTOR)
def _dependences(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    for place, value, better, effect in dependence.dependences(lab, actor):
        yield _term("on", _place(place), write_value(value), write_value(better), effect)


@_listed_in(_ON_ACTOR)
def _scheduler(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    if conduct.cause is not None:
        yield _actor(conduct.cause)


@_listed_in(_ON_ACTOR)
def _believed(lab: Laboratory, actor: Actor, conduct: Conduct) -> Answers:
    beliefs = lab.record.world.beliefs.at(conduct.first_instant)
    for place, reading in conduct.reads.items():
        is_fact = (
            place.store in ("fact", "belief")
            and place.name in lab.record.world.beliefs.predicates()
        )
        if is_fact and same(beliefs[place.name, place.subject], reading.value):
            yield _pair(_place(place), "believed")


# About an action.


@_listed_in(_ON_ACTION)
def _unlucky(lab: Laboratory, task: Task) -> Answers:
    if task.status is FAILED and remedies.was_unlucky(lab, task):
        yield "true"


@_listed_in(_ON_ACTION)
def _repeating(lab: Laboratory, task: Task) -> Answers:
    return (_pair(write_value(chance), e) for chance, e in remedies.repeating(lab, task))


@_listed_in(_ON_ACTION)
def _waiting(lab: Laboratory, task: Task) -> Answers:
    if task.status is FAILED and (found := remedies.waiting(lab, task)):
        yield _pair(write_value(found[0]), str(found[1].effect))


@_listed_in(_ON_ACTION)
def _delaying(lab: Laboratory, task: Task) -> Answers:
    if found := remedies.delaying(lab, task):
        yield _pair(write_value(found[0]), found[1])


@_listed_in(_ON_ACTION)
def _awaited(lab: Laboratory, task: Task) -> Answers:
    return map(write_value, remedies.awaited(lab, task) if task.status is FAILED else ())


@_listed_in(_ON_ACTION)
def _before(lab: Laboratory, task: Task) -> Answers:
    outcomes = remedies.steps_before(lab, task).items()
    return (_pair(write_value(step), each.effect) for step, each in outcomes if each.effect)


@_listed_in(_ON_ACTION)
def _after(lab: Laboratory, task: Task) -> Answers:
    outcomes = remedies.steps_after(lab, task).items()
    return (_pair(write_value(step), each.effect) for step, each in outcomes if each.effect)


@_listed_in(_ON_ACTION)
def _instead(lab: Laboratory, task: Task) -> Answers:
    return (_pair(write_value(step), "cures") for step in remedies.steps_instead(lab, task))


@_listed_in(_ON_ACTION)
def _arguments(lab: Laboratory, task: Task) -> Answers:
    for name, value, better, effect in remedies.better_arguments(lab, task):
        yield _term("argument", quoted(name), write_value(value), write_value(better), effect)


@_listed_in(_ON_ACTION)
def _later(lab: Laboratory, task: Task) -> Answers:
    return map(write_value, remedies.later_steps(lab, task))


@_listed_in(_ON_ACTION)
def _isolations(lab: Laboratory, task: Task) -> Answers:
    found = remedies.isolations(lab, task)
    return (_pair(_actor(item.number), write_value(gain)) for item, gain in found)


@_listed_in(_ON_ACTION)
def _undoing(lab: Laboratory, task: Task) -> Answers:
    return (_pair(_place(place), write_value(step)) for place, step in remedies.undoings(lab, task))


@_listed_in(_ON_ACTION)
def _sensed(lab: Laboratory, task: Task) -> Answers:
    for place, call in dependence.sensors_showing(lab, task):
        yield _pair(_place(place), _term("sensor", write_value(call)))


@_listed_in(_ON_ACTION)
def _checked(lab: Laboratory, task: Task) -> Answers:
    for place, call in dependence.checks(lab, task):
        yield _pair(_place(place), _term("action", write_value(call)))


@_listed_in(_ON_ACTION)
def _duration(lab: Laboratory, task: Task) -> Answers:
    conduct = lab.trace.conduct.get(task.number)
    if conduct and conduct.due is not None and (usual := remedies.usual_duration(lab, task)):
        yield _pair(write_value(conduct.due), write_value(usual))


def _critical_path(record: Record, task: Task) -> str:
    scope = record.tasks[0] if evaluated(task) and task.step.role == "action" else task
    steps = critical_path(
        record, scope, record.last_instant if task.status is RUNNING else task.end
    )
    return f"[{','.join(_actor(step.number) for step in steps)}]"


# Terms.


def _term(name: str, *arguments: str) -> str:
    return f"{name}({','.join(arguments)})"


def _pair(key: str, value: str) -> str:
    return _term("'-'", key, value)


def _place(place: Place) -> str:
    if place.store == "clock":
        return "clock"
    if place.store != "attribute":
        return _term(place.store, atom(place.name), write_value(place.subject))
    parts = [
        quoted(name) if kind == "field" else _term(kind, write_value(name))
        for kind, name in place.parts
    ]
    return _term("attribute", quoted(place.name), f"[{','.join(parts)}]")


def _actor(actor: Actor) -> str:
    if isinstance(actor, int):
        return f"t{actor}"
    return "start" if actor == START else _term("event", quoted(actor.method), str(actor.number))


def _actor_named(record: Record, term: PrologTerm) -> Actor:
    match term:
        case Compound("event", [str() as method, int() as number]):
            return WorldEvent(str(method), number)
    task = task_named(record, term)
    return task.number if task else START if term == "start" else WorldEvent("")


def _draw(unlucky: Unlucky) -> str:
    drawn = unlucky.drawn
    answer = bool(drawn.answer) if drawn.request.probability else drawn.answer
    values = map(write_value, (drawn.request.purpose, answer, drawn.probability))
    return _term("draw", *values, _actor(unlucky.actor))
