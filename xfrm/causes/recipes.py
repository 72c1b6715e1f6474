"""What a call does to the world, and which calls bring about a state that the plan lacks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from xfrm.causes.candidates import steps_to_try
from xfrm.causes.dependence import dependences
from xfrm.causes.laboratory import Laboratory, remembered
from xfrm.causes.places import CLOCK, Place
from xfrm.causes.probes import Intervention, halt
from xfrm.causes.remedies import does_work_of, was_unlucky
from xfrm.causes.setters import is_only_set_by, may_set
from xfrm.causes.trace import START, Actor, Supposition, Trace, Write
from xfrm.causes.tracing import Tracer
from xfrm.language.acting import Act
from xfrm.plan.copies import is_constant, same
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Task

Recipe = tuple[Statement, ...]  # a call, after one that it needs first if there is such a one

_EARLIER = 3  # earlier moments at which a call is tried, besides the start
_STUCK = 3  # calls that fail, for which a preparation is sought
_PREPARATIONS = 16  # that are tried for one of them
_PLACES = 3  # of one actor
_PER_PLACE = 6  # recipes


@dataclass(frozen=True, slots=True)
class DryRun:
    """What came of making some calls just before a task."""

    last: Task | None  # the last call that ended
    has_worked: bool
    writes: dict[Place, Write]  # by that call, and by all that it called
    last_read: list[Place]  # which is where an action that fails has found something amiss
    sets_going: bool  # it has scheduled an event of the world
    does_the_work: bool = False  # it has made the very call that it was put before


class Want(NamedTuple):
    """A place that is to be changed for the `better`."""

    place: Place
    better: Any
    at_first: tuple[Any, ...] = ()  # the value to start from, if it only comes about later


@remembered
def rehearsed(lab: Laboratory, task: Task, calls: Recipe, start: Want | None = None) -> DryRun:
    """Make these calls just before a task, with good luck, and stop there."""

    def prepare(executor: Executor) -> None:
        if start is not None:
            start.place.put(executor.world, start.at_first[0])

    moves, trace = Intervention(task.number, [prepare, *calls, halt]), Tracer(focus=task.number)
    lab.run(lab.until(task.start), moves, trace)
    if len(moves.made) < len(calls):
        return DryRun(None, False, {}, [], False)
    last = moves.made[-1]
    own = [w for w in trace.writes if isinstance(w.actor, int) and w.actor >= last.number]
    first = {write.place: write.old for write in reversed(own)}
    writes = {write.place: write._replace(old=first[write.place]) for write in own}
    return DryRun(
        last,
        last.status is SUCCEEDED,
        writes,
        [*trace.conduct[last.number].reads][-2:],
        last.number in trace.schedulers,
        does_work_of(task, last, trace.executor.tasks),
    )


def task_at(lab: Laboratory, actor: Actor) -> Task | None:
    """A task itself; for an event, the last action that had begun when it came."""
    if isinstance(actor, int):
        return lab.record.tasks[actor]
    instant = lab.trace.conduct[actor].first_instant
    return next((each for each in reversed(_actions(lab)) if each.start <= instant), None)


@remembered
def ways_to_meet(lab: Laboratory, actor: Actor) -> dict[Place, list[Recipe]]:
    """For each place that an actor depended on, the calls that change it for the better.

    For one that did not fail, such as an action that hung, no place may be known to matter. Then
    the last that it read are taken.
    """
    if (task := task_at(lab, actor)) is None:
        return {}
    reads, wanted = lab.trace.conduct[actor].reads, []
    for place, value, better, _ in dependences(lab, actor)[:_PLACES]:
        writer = lab.trace.writer(place, reads[place])
        is_by_event = writer != START and not isinstance(writer, int)
        wanted.append(Want(place, better, (value,) * (is_by_event and is_constant(value))))
    if not wanted and task.status is not FAILED:
        wanted = [Want(place, reading.value) for place, reading in reversed(reads.items())]
    own = head_of(task.step.term) if task.number == actor else ""
    return {
        place: [each for each in found if not (own and rehearsed(lab, task, each).does_the_work)]
        for place, found in _recipes(lab, task, wanted[:_PLACES], own).items()
    }


@remembered
def other_ways(lab: Laboratory, task: Task) -> dict[Place, list[Recipe]]:
    """For each place that an action is there to change, the calls that change it."""
    wanted = [Want(place, write.new) for place, write in (effects_of(lab, task) or {}).items()]
    return _recipes(lab, task, wanted[-_PLACES:], head_of(task.step.term))


def _recipes(
    lab: Laboratory, task: Task, wanted: list[Want], own: str
) -> dict[Place, list[Recipe]]:
    """The action that is named `own` is only tried as it is, and where it is."""
    found: dict[Place, list[Recipe]] = {}
    steps, actions = steps_to_try(lab, task, is_sifted=True), lab.program.unit.actions
    for want in wanted:
        likely = _setting(lab, steps, [want.place])[: lab.series]
        recipes = list(_changing(lab, task, [(step,) for step in likely], want))
        others = [step for step in likely if step.head != own and step.head in actions]
        for moment in [task, *earlier_actions(lab, task)]:
            if not recipes:
                recipes += _changing(lab, moment, [(step,) for step in others], want)
                recipes += [] if recipes else _prepared(lab, moment, others, want)

        # Some calls only set going what changes the place later, as a heater does.
        recipes += [(s,) for s in others if not recipes and rehearsed(lab, task, (s,)).sets_going]
        found[want.place] = _varied(dict.fromkeys(recipes))[:_PER_PLACE]
    return found


def _setting(lab: Laboratory, steps: list[Statement], places: Iterable[Place]) -> list[Statement]:
    """The calls that may change one of the places: such actions, and then all plans."""
    world, actions = lab.program.library.world, lab.program.unit.actions
    places = [place for place in places if place is not CLOCK]
    setters = [
        name for name, a in actions.items() if any(may_set(world, a.effect, p) for p in places)
    ]
    plans = [step for step in steps if step.head not in actions] if setters else []
    return [step for step in steps if step.head in setters] + plans


def _prepared(
    lab: Laboratory, task: Task, steps: Sequence[Statement], want: Want
) -> Iterator[Recipe]:
    """For calls that fail at this moment, a call before them with which they do their work."""
    tried = [(step, rehearsed(lab, task, (step,))) for step in steps]
    working = {step.head for step, outcome in tried if outcome.has_worked}
    stuck = {s.head: (s, o) for s, o in reversed(tried) if o.last and s.head not in working}
    for step, failure in list(stuck.values())[-_STUCK:]:
        calls = steps_to_try(lab, task, failed=failure.last, is_sifted=True)
        firsts = _varied((each,) for each in _setting(lab, calls, failure.last_read))
        pairs = [(*first, step) for first in firsts[:_PREPARATIONS]]
        yield from _varied(_changing(lab, task, pairs, want))[:2]


def _changing(
    lab: Laboratory, task: Task, recipes: Iterable[Recipe], want: Want
) -> Iterator[Recipe]:
    """Those that bring the very value that is wanted come first."""
    place, better, at_first = want
    start = [Want(place, None, at_first)] if at_first else []
    outcomes = ((each, rehearsed(lab, task, each, *start)) for each in recipes)
    writes = [(each, o.writes[place]) for each, o in outcomes if o.has_worked and place in o.writes]
    for recipe, write in sorted(writes, key=lambda pair: not same(pair[1].new, better)):
        if not same(write.old, write.new) and not _goes_astray(write, better):
            yield recipe


def _goes_astray(write: Write, better: Any) -> bool:
    old, new = write.old, write.new
    if not all(
        isinstance(each, Real) and not isinstance(each, bool) for each in (old, new, better)
    ):
        return False
    return bool((new - old) * (better - old) < 0) and bool(better)


def _varied(recipes: Iterable[Recipe]) -> list[Recipe]:
    """One of each action or plan first, and then the same with other arguments."""
    turns: dict[tuple[str, ...], int] = {}
    ranked = []
    for recipe in recipes:
        names = tuple(step.head for step in recipe)
        turns[names] = turns.get(names, 0) + 1
        ranked.append((turns[names], recipe))
    return [recipe for _, recipe in sorted(ranked, key=lambda pair: pair[0])]


def earlier_actions(lab: Laboratory, task: Task) -> list[Task]:
    """The last few before a task, the nearest first, and then the first of all."""
    before = [each for each in _actions(lab) if each.number < task.number]
    return list(dict.fromkeys([*reversed(before[-_EARLIER:]), *before[:1]]))


def _actions(lab: Laboratory) -> list[Task]:
    """Those that began in the future itself. What went before cannot be changed."""
    since = lab.projector.state.time
    actions = (each for each in lab.record.tasks if each.step.role == "action")
    return [each for each in actions if lab.record.time(each.start) >= since]


@remembered
def effects_of(lab: Laboratory, task: Task) -> dict[Place, Write] | None:
    """The true states that an action changes when it works; None if it cannot be made to."""
    trace = _working(lab, task)
    if trace is None:
        return None
    return {p: w for p, w in trace.conduct[task.number].writes.items() if p.store != "belief"}


def only_checks(lab: Laboratory, task: Task) -> bool:
    """Whether an action looks at the world and changes nothing in it, nor sets anything going."""
    trace = _working(lab, task)
    if trace is None or effects_of(lab, task) or not trace.conduct[task.number].reads:
        return False
    return task.number not in trace.schedulers and not (
        task.status is FAILED and was_unlucky(lab, task)
    )


def lasts(lab: Laboratory, task: Task) -> bool:
    """Whether an action has an effect that others need, and that nothing in the world undoes."""
    effects, world = effects_of(lab, task) or {}, lab.program.library.world
    others = (
        lab.trace.conduct[each.number] for each in _actions(lab) if each.step is not task.step
    )
    return (
        isinstance(task.step, Act)
        and any(place in conduct.reads for conduct in others for place in effects)
        and all(is_only_set_by(world, task.step.action.effect, place) for place in effects)
    )


@remembered
def _working(lab: Laboratory, task: Task) -> Trace | None:
    """A trace in which the action succeeds: as it is, by good luck, or in a better world."""
    if task.status is SUCCEEDED:
        return lab.trace
    better = [Supposition(task.number, d.place, d.better) for d in dependences(lab, task.number)]
    for supposition in [None, *better]:
        future = lab.run(
            lab.until(task.start), trace := Tracer(supposition, task.number, briefly=True)
        )
        if future is not None and future.record.tasks[task.number].status is SUCCEEDED:
            return trace
    return None
