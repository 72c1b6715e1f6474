"""How the robot can tell a bad state of things from a good one.

The two are set up in turn at the same point of the plan. Whatever reads differently is a sign: a
sensor, a belief, or what an action that looks comes back with. Nothing else may go into a test
that a revision adds, so a revised plan never knows more than the robot does.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from xfrm.causes.candidates import could_change, sensors_to_try, states_to_try, steps_to_try
from xfrm.causes.dependence import dependences
from xfrm.causes.laboratory import Laboratory, remembered
from xfrm.causes.places import CLOCK, Place
from xfrm.causes.probes import Intervention, Move, OwnCall, halt
from xfrm.causes.recipes import earlier_actions, task_at
from xfrm.causes.trace import Actor
from xfrm.causes.tracing import Tracer
from xfrm.plan.copies import is_constant, kept, same
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, SUCCEEDED, Task
from xfrm.world.rigging import Fortune

# What can be read besides sensors. A plan has no names for these, so they cannot clash.
RESULT, SUCCESS = "#result", "#success"
_PLACES = 5  # of one actor
_LOOKS = 8  # that are tried for one state
_MOST = 4  # signs for one look, or for none

Readings = dict[Statement, Any]


class Sign(NamedTuple):
    """After the call `look`, if there is one, `reading` gives one value or the other."""

    look: Statement | None
    reading: Statement
    bad: Any
    good: Any


@dataclass(frozen=True, slots=True)
class _Setting:
    """One side of a contrast: its luck, and the moves that are made in a task's place."""

    fortune: Fortune
    moves: Sequence[Move]
    moves_to_look: Sequence[Move] | None = None  # if others, when a look follows


@remembered
def signs_of_state(lab: Laboratory, actor: Actor) -> list[tuple[Place, Sign]]:
    """The signs, beforehand, of each state that an action failed for or that let an event harm."""
    if (task := task_at(lab, actor)) is None:
        return []
    beliefs = lab.record.world.beliefs.at(lab.trace.conduct[actor].first_instant)
    found = []
    for place, value, better, _ in dependences(lab, actor)[:_PLACES]:
        is_known = place.store == "fact" and same(beliefs[place.name, place.subject], value)
        looks = [step for step in _actions_to_try(lab, task) if could_change(lab, step, [place])][
            :_LOOKS
        ]

        # A look may only be possible earlier, such as while the part is still in the hand.
        for moment in [task, *earlier_actions(lab, task)[:3]] if place is not CLOCK else ():
            luck = lab.until(moment.start)
            bad, good = (
                _Setting(
                    luck, [partial(_put, place, v, is_known)], [partial(_put, place, v, False)]
                )
                for v in (value, better)
            )
            if signs := list(_signs(lab, moment, moment, looks, bad, good)):
                found += [(place, sign) for sign in signs]
                break
    return found


@remembered
def signs_of_luck(lab: Laboratory, action: Task, end: Task) -> list[Sign]:
    """The signs, once the task `end` is over, that an action was spoiled by bad luck."""
    bad = _Setting(lab.until(max(action.end, end.end)), [OwnCall()])
    good = _Setting(lab.until(action.start), [OwnCall()])
    looks = [*_actions_to_try(lab, end), *_actions_to_try(lab, action)]
    return list(_signs(lab, action, end, list(dict.fromkeys(looks)), bad, good))


@remembered
def signs_of_effect(lab: Laboratory, action: Task) -> list[Sign]:
    """The signs that an action is still to be done, as against having taken effect."""
    has_acted = bool(lab.trace.conduct[action.number].writes)
    done = _Setting(lab.until(action.end if has_acted else action.start), [OwnCall()])
    undone = _Setting(lab.until(action.start), [])
    return list(_signs(lab, action, action, _actions_to_try(lab, action), undone, done))


def _actions_to_try(lab: Laboratory, task: Task) -> list[Statement]:
    actions, own = lab.program.unit.actions, head_of(task.step.term)
    return [step for step in steps_to_try(lab, task) if step.head in actions and step.head != own]


def _signs(
    lab: Laboratory, action: Task, at: Task, looks: list[Statement], bad: _Setting, good: _Setting
) -> Iterator[Sign]:
    readers = _readers(lab, at) | _readers(lab, action)

    def observe(setting: _Setting, look: Statement | None) -> tuple[Readings, set[str]]:
        """What is read, and the stores in which the look has left something for the robot."""
        readings: Readings = {}
        first = setting.moves if look is None else setting.moves_to_look or setting.moves
        moves = [*first, *filter(None, [look]), partial(_read, readers, readings), halt]
        probe = Intervention(min(action.number, at.number), moves, goes_on=True, step=at.step)
        lab.run(setting.fortune, probe, trace := Tracer(focus=probe.number))
        if look is None or len(probe.made) <= first.count(OwnCall()):
            return readings, set()
        call = probe.made[-1]
        written = trace.conduct[call.number].writes.keys()
        changed = {place for place in written if place.store == "fact"}
        stores = {place.store for place in written - changed if place.twin() not in changed}
        is_look = call.value is not None or stores or not changed
        return (_told(call) | readings if is_look else {}), set(stores)

    plain = _differences(None, observe(bad, None)[0], observe(good, None)[0])
    yield from plain[:_MOST]
    for look in looks:
        seen, stores = observe(bad, look)
        other, more = observe(good, look) if seen else ({}, set())

        # What shows without the look counts with it only if the look refreshes a belief.
        evident = [] if "belief" in stores | more else [sign.reading for sign in plain]
        signs = [each for each in _differences(look, seen, other) if each.reading not in evident]
        own = [sign for sign in signs if sign.reading.head in (RESULT, SUCCESS)]
        yield from (signs if stores or more else own)[:_MOST]


def _differences(look: Statement | None, bad: Readings, good: Readings) -> list[Sign]:
    return [
        Sign(look, reading, bad[reading], good[reading])
        for reading in bad
        if reading in good and not same(bad[reading], good[reading])
    ]


def _told(call: Task) -> Readings:
    """What a look itself comes back with."""
    told: Readings = {Statement(SUCCESS): call.status is not FAILED}
    if call.status is SUCCEEDED and isinstance(call.value, Mapping):
        told |= {
            Statement(RESULT, key): each for key, each in call.value.items() if is_constant(key)
        }
    elif call.status is SUCCEEDED:
        told[Statement(RESULT)] = call.value
    return told


def _readers(lab: Laboratory, task: Task) -> dict[Statement, Callable[[Any], Any]]:
    """Each test that a plan could write here, with the function of the world that answers it."""
    readers: dict[Statement, Callable[[Any], Any]] = {}
    for call, method in sensors_to_try(lab, task):
        readers[call] = partial(_sense, method, call)
    for state in states_to_try(lab, task):
        readers[Statement("belief", state)] = partial(_believes, state)
    return readers


def _sense(method: Callable[..., object], call: Statement, world: Any) -> object:
    return method(world, *call.arguments, **call.options)


def _believes(state: Statement, world: Any) -> object:
    return world.own_beliefs.holds(state)


def _read(
    readers: Mapping[Statement, Callable[[Any], Any]], readings: Readings, executor: Executor
) -> None:
    for test, reader in readers.items():
        with suppress(Exception):  # a sensor need not make sense of every argument
            readings[test] = kept(reader(executor.world))


def _put(place: Place, value: Any, is_known: bool, executor: Executor) -> None:
    world = executor.world
    if place.store != "fact":
        place.put(world, value)
    elif is_known:
        world.know(place.name, place.subject, kept(value))
    else:
        world.truth[place.name, place.subject] = kept(value)
