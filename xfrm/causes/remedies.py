"""What would have helped an action: trying again, waiting, another step, another argument.

A change *cures* if the action succeeds and the run earns more for it. It only *moves on* if the
action gets past what stopped it, but the run gains nothing yet.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from xfrm.causes.candidates import (
    arguments_by_name,
    beyond_loops,
    could_change,
    other_values,
    parameters_of,
    steps_to_try,
)
from xfrm.causes.chances import chance_of
from xfrm.causes.laboratory import Laboratory, control, remembered
from xfrm.causes.places import Place
from xfrm.causes.probes import Excuse, Intervention, Move, OwnCall
from xfrm.causes.tracing import Tracer
from xfrm.language.acting import Act
from xfrm.language.failing import Retry
from xfrm.plan.copies import same
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.projection.job import ACHIEVING
from xfrm.projection.projector import Future
from xfrm.projection.scoring import Score
from xfrm.runtime.record import evaluated
from xfrm.runtime.task import EVAPORATED, FAILED, SUCCEEDED, Task
from xfrm.world.luck import DrawKey
from xfrm.world.rigging import Drawn, draws_of

_WAITS = [1.0, *(2.0**power for power in range(12))]  # until 1, 2, 4 … 4096 seconds have passed
_DELAYS = (5.0, 20.0, 60.0, 300.0, 1800.0)
_SLACK = 1e-9


class Relief(StrEnum):
    """How far a change helps."""

    CURES = "cures"
    MOVES_ON = "moves_on"


@dataclass(frozen=True, slots=True)
class ProbeResult:
    """One experiment on a task: the calls that were made in its place, and what came of them."""

    made: list[Task]
    effect: Relief | None
    future: Future | None
    trace: Tracer


def try_moves(
    lab: Laboratory,
    task: Task,
    moves: Sequence[Move],
    everywhere: bool = False,
    numbers: Mapping[DrawKey, float] | None = None,
) -> ProbeResult:
    """Make these moves in an action's place, with its own luck and then with good luck.

    `numbers` forces some draws to fall otherwise.
    """
    goes_on = task.status is not FAILED
    intervention = Intervention(task.number, moves, goes_on, everywhere)
    is_brief = not any(isinstance(move, Statement) for move in moves)  # see `_if_its_doing`
    trace = Tracer(focus=task.number, briefly=is_brief)
    future = lab.run(
        lab.until(lab.luck_kept_until(task)).forcing(numbers or {}), intervention, trace
    )
    effect = None
    if intervention.is_complete:
        effect = effect_on(lab, task, intervention.made[-1], trace, future)
    return ProbeResult(intervention.made, effect, future, trace)


def gains(lab: Laboratory, task: Task | None, future: Future) -> bool:
    """Whether an experiment on a task, or on an event, has made the run go better."""
    old, new = control(lab, lab.luck_kept_until(task)), future.score
    if old is None:
        return False
    return new.earned > old.earned + _SLACK or (_gets_further(new, old) and _has_failed(task))


def _gets_further(new: Score, old: Score) -> bool:
    return (new.achieved, not new.failed) > (old.achieved, not old.failed)


def effect_on(
    lab: Laboratory, task: Task, again: Task, trace: Tracer, future: Future | None
) -> Relief | None:
    """How an action fares as the task `again` of an experiment. It may have succeeded before."""
    if again.status is SUCCEEDED:
        if future is not None and gains(lab, task, future):
            return Relief.CURES
        return Relief.MOVES_ON if task.status is FAILED and future is not None else None
    if task.status is not FAILED or again.status is not FAILED:
        return None
    # Another failure is progress if the action has first looked at all that it did before.
    before, now = lab.trace.conduct[task.number], trace.conduct[again.number]
    has_passed = before.reads.keys() <= now.reads.keys()
    # To touch an attribute is to read all of it, so there the code's own order has to tell.
    line, old_line = trace.raising_lines.get(again.number), lab.trace.raising_lines.get(task.number)
    has_passed = has_passed and (line is None or old_line is None or line >= old_line)
    return Relief.MOVES_ON if has_passed and again.value.kind != task.value.kind else None


@remembered
def was_unlucky(lab: Laboratory, task: Task) -> bool:
    """Whether a failed action gets past its failure, if only its own draws fall well."""
    if not any(who == task.number for who, _ in lab.trace.draws.values()):
        return False
    future = lab.run(lab.until(task.start), trace := Tracer(focus=task.number, briefly=True))
    again = None if future is None else future.record.tasks[task.number]
    return again is not None and effect_on(lab, task, again, trace, future) is not None


@remembered
def repeating(lab: Laboratory, task: Task) -> list[tuple[float, Relief]]:
    """If a second attempt at once can work: the chance that it does, and its effect."""
    outcome = try_moves(lab, task, [OwnCall(), OwnCall()])
    if outcome.effect is None or outcome.future is None or len(outcome.made) < 2:
        return []

    def again(numbers: Mapping[DrawKey, float]) -> tuple[bool, list[Drawn]]:
        other = (
            try_moves(lab, task, [OwnCall(), OwnCall()], numbers=numbers) if numbers else outcome
        )
        own = _own_draws(other.trace, other.made[1]) if len(other.made) > 1 else set()
        draws = [each for each in draws_of(other.trace.world.luck) if each.key in own]
        return other.effect is not None and other.future is not None, draws

    return [(chance_of(again), outcome.effect)]


def _own_draws(trace: Tracer, task: Task) -> set[DrawKey]:
    """Those that a task made, other than for its duration."""
    made = (key for key, (who, _) in trace.draws.items() if who == task.number)
    return {key for key in made if key[0][:1] != ("seconds",)}


@remembered
def waiting(lab: Laboratory, task: Task) -> tuple[float, ProbeResult] | None:
    """If a later attempt works: the seconds from the failure to its start, within a factor of 2."""
    moves: list[Move] = [OwnCall(), *(move for wait in _WAITS for move in (wait, OwnCall()))]
    outcome = try_moves(lab, task, moves)
    if outcome.effect is None or outcome.future is None or len(outcome.made) < 2:
        return None
    time = outcome.future.record.time
    seconds = time(outcome.made[-1].start) - time(outcome.made[0].end)
    # The attempts in between may have done the work, as pushes at a stiff door do.
    alone = try_moves(lab, task, [OwnCall(), seconds, OwnCall()])
    return (seconds, alone) if alone.effect and alone.future else None


@remembered
def delaying(lab: Laboratory, task: Task) -> tuple[float, Relief] | None:
    """If the action works when it is only begun later: one of a few delays that does it."""
    for seconds in _DELAYS:
        outcome = try_moves(lab, task, [seconds, OwnCall()])
        if outcome.effect is not None and outcome.future is not None:
            return seconds, outcome.effect
    return None


def awaited(lab: Laboratory, task: Task) -> list[Statement]:
    """The other actions that change what a failed one reads, during a wait that helps it."""
    _, outcome = waiting(lab, task) or (0.0, None)
    if outcome is None or outcome.future is None:
        return []
    first, last = outcome.made[0], outcome.made[-1]
    trace, tasks = outcome.trace, outcome.future.record.tasks
    writers = [trace.writer(*read) for read in trace.conduct[last.number].reads.items()]
    others = [tasks[each] for each in writers if isinstance(each, int) and each != first.number]
    calls = [evaluated(each) for each in others if each.end > first.end]
    return list(dict.fromkeys(call for call in calls if call is not None))


@remembered
def steps_before(lab: Laboratory, task: Task) -> dict[Statement, ProbeResult]:
    """What comes of making each likely call just before the action."""
    steps = steps_to_try(lab, task, [*_unfinished(lab, task), *later_steps(lab, task)[:3]])
    return {s: _if_its_doing(task, try_moves(lab, task, [s, OwnCall()]), 0) for s in steps}


@remembered
def steps_after(lab: Laboratory, task: Task) -> dict[Statement, ProbeResult]:
    """What comes of making each likely call just after the action, and retrying if that failed."""
    retry, steps = [OwnCall()] * (task.status is FAILED), steps_to_try(lab, task)
    return {s: _if_its_doing(task, try_moves(lab, task, [OwnCall(), s, *retry]), 1) for s in steps}


def does_work_of(task: Task, call: Task, tasks: Sequence[Task]) -> bool:
    """Whether a call of a plan has made the task's own call on its way.

    Such a plan does the job over again, and is no preparation for the task.
    """
    own = (each for each in tasks[call.number + 1 :] if each.step.role == "action")
    return any(evaluated(each) == evaluated(task) and call in each.ancestors() for each in own)


def _if_its_doing(task: Task, outcome: ProbeResult, index: int) -> ProbeResult:
    """The outcome, without an effect if the call with this index only helped by taking time."""
    if outcome.effect is None or index >= len(outcome.made):
        return replace(outcome, effect=None)
    call, trace = outcome.made[index], outcome.trace
    if does_work_of(task, call, trace.executor.tasks):
        return replace(outcome, effect=None)
    stop = outcome.made[index + 1].number if index + 1 < len(outcome.made) else math.inf
    own = [w for w in trace.writes if isinstance(w.actor, int) and call.number <= w.actor < stop]
    writers = {write.actor for write in own}
    later = (each for who, each in trace.conduct.items() if who not in writers)
    used = {place for conduct in later for place in conduct.reads}
    is_last = index + 1 == len(outcome.made)
    matters = any(is_last or write.place in used for write in own)
    return outcome if matters else replace(outcome, effect=None)


@remembered
def undoings(lab: Laboratory, task: Task) -> list[tuple[Place, Statement]]:
    """The places that the action changed, with each other action that changes one back."""
    writes, found = lab.trace.conduct[task.number].writes, []
    for step in steps_to_try(lab, task):
        if step.head == head_of(task.step.term) or not could_change(lab, step, writes):
            continue
        moves = Intervention(task.number, [OwnCall(), step], goes_on=True)
        lab.run(lab.until(task.end), moves, trace := Tracer(focus=task.number, briefly=True))
        if moves.is_complete and moves.made[-1].status is SUCCEEDED:
            later = trace.conduct[moves.made[-1].number].writes
            undone = (p for p in writes if p in later and same(later[p].new, writes[p].old))
            found += [(place, step) for place in undone]
    return found


@remembered
def steps_instead(lab: Laboratory, task: Task) -> list[Statement]:
    """The calls of other actions and plans that do more in the action's place than nothing does."""
    idle = lab.run(lab.until(lab.luck_kept_until(task)), Excuse(task.number))
    if idle is None:
        return []
    found = []
    for step in steps_to_try(lab, task):
        outcome = try_moves(lab, task, [step]) if step.head != head_of(task.step.term) else None
        if outcome is None or outcome.future is None or outcome.effect is not Relief.CURES:
            continue
        if _gets_further(outcome.future.score, idle.score):
            found.append(step)
    return found


@remembered
def better_arguments(lab: Laboratory, task: Task) -> list[tuple[str, Any, Any, Relief]]:
    """For each parameter that matters: its name, its value, a better one, and the effect."""
    assert isinstance(task.step, Act)
    given, found = arguments_by_name(task), []
    for position, parameter in enumerate(parameters_of(task.step.action.effect)):
        value = given.get(parameter.name, parameter.default)
        slot = position if position < len(task.arguments[0]) else parameter.name
        effects: dict[Relief | None, Any] = {}
        for other in other_values(parameter, value)[: lab.series]:
            outcome = try_moves(lab, task, [OwnCall({slot: other})], everywhere=True)
            # An argument that is a part of a draw's purpose would escape the bad luck for nothing.
            drawn = _own_draws(outcome.trace, outcome.made[0]) if outcome.made else set()
            is_fair = drawn <= (own := _own_draws(lab.trace, task)) or own <= drawn
            effects.setdefault(outcome.effect if outcome.future and is_fair else None, other)
            if Relief.CURES in effects:
                break
        found += [(parameter.name, value, effects[e], e) for e in Relief if e in effects][:1]
    return found


@remembered
def later_steps(lab: Laboratory, task: Task) -> list[Statement]:
    """The calls of actions that the plan goes on to, if this one is taken to have succeeded."""
    future = lab.run(lab.until(task.end), Excuse(task.number))
    later = future.record.tasks[task.number + 2 :] if future else []
    calls = (evaluated(each) for each in later if each.step.role == "action")
    return list(dict.fromkeys(call for call in calls if call is not None))


@remembered
def isolations(lab: Laboratory, task: Task) -> list[tuple[Task, float]]:
    """Loop turns and goals around a failure, with what the run earns more if it stops there."""
    old, found = control(lab, task.end), []
    for item in list(_items_around(task))[:3] if old else ():
        future = lab.run(lab.until(task.end), Excuse(item.number))
        if old and future and future.score.achieved > old.achieved:
            found.append((item, future.score.earned - old.earned))
    return found


@remembered
def usual_duration(lab: Laboratory, task: Task) -> float | None:
    """The seconds that an action takes with good luck."""
    trace = Tracer(focus=task.number, briefly=True)
    lab.run(lab.until(task.start), trace)
    return trace.conduct[task.number].due


def _unfinished(lab: Laboratory, task: Task) -> list[Statement]:
    """The last calls that were stopped before the task, and those that a loop just left out."""
    earlier = [each for each in lab.record.tasks[: task.number] if each.step.role == "action"]
    stopped = [evaluated(each) for each in earlier if each.status is EVAPORATED]
    return [*filter(None, stopped[-2:]), *beyond_loops(earlier)[-4:]]


def _items_around(task: Task) -> Iterator[Task]:
    for each in (task, *task.ancestors()):
        if each.status is not FAILED or each.parent is None:
            return
        loop = each.parent.step
        is_turn = (loop.repeats and not isinstance(loop, Retry)) or head_of(loop.term) == "par-for"
        if is_turn or head_of(each.step.term) in ACHIEVING:
            yield each


def _has_failed(task: Task | None) -> bool:
    return task is not None and task.status is FAILED
