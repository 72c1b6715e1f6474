"""The calls and the arguments that are worth trying in a task's place, or beside it."""

import inspect
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from enum import Enum
from functools import lru_cache
from itertools import chain, product, zip_longest
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from xfrm.causes.constants import constants_of
from xfrm.causes.laboratory import Laboratory
from xfrm.causes.places import Place
from xfrm.causes.setters import named_in, own_name
from xfrm.content import SHIPPED
from xfrm.language.acting import Act
from xfrm.language.definitions import PlanDefinition
from xfrm.plan.copies import is_constant
from xfrm.plan.terms import head_of
from xfrm.plan.values import Statement
from xfrm.runtime.record import evaluated
from xfrm.runtime.step import Step
from xfrm.runtime.task import FAILED, Task
from xfrm.world.actions import actions_of, sensors_of
from xfrm.world.world import World

_PER_NAME = 6  # calls of one action or plan
_FACTORS = (0.5, 2, 0.8, 1.25, 0.25, 4, 0.1, 10)


class Parameter(NamedTuple):
    """A parameter of an action, a sensor or a plan. `kind` is its annotation, or None."""

    name: str
    kind: Any = None
    default: Any = inspect.Parameter.empty
    is_keyword: bool = False  # it can only be given by name


@lru_cache(maxsize=1024)
def parameters_of(method: Callable[..., object]) -> list[Parameter]:
    """Those of a world's method, without `self`, `*args` and `**options`."""
    hints = {}
    with suppress(Exception):
        hints = get_type_hints(method)
    declared = list(inspect.signature(method).parameters.values())[1:]
    named = [each for each in declared if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return [
        Parameter(each.name, hints.get(each.name), each.default, each.kind is each.KEYWORD_ONLY)
        for each in named
    ]


def arguments_by_name(task: Task) -> dict[str, Any]:
    """The arguments that an action's task was given. Other tasks have none."""
    if not isinstance(task.step, Act) or task.arguments is None:
        return {}
    names = (each.name for each in parameters_of(task.step.action.effect))
    return dict(zip(names, task.arguments[0], strict=False)) | dict(task.arguments[1])


def other_values(parameter: Parameter, value: Any) -> list[Any]:
    """What else an argument could be without meaning another object: options and amounts."""
    if options := _options(parameter.kind) or _options(type(value)):
        return [option for option in options if option != value]
    if not isinstance(value, Real) or not math.isfinite(value):
        return []
    if isinstance(value, Integral) and parameter.kind is not float:
        whole = int(value)
        values: list[Any] = [whole + 1, whole - 1, *(round(whole * f) for f in _FACTORS)]
    else:
        values = [float(f"{(float(value) or 1.0) * factor:.3g}") for factor in _FACTORS]
    return [each for each in dict.fromkeys(values) if each != value and (each > 0 or value <= 0)]


def steps_to_try(
    lab: Laboratory,
    task: Task,
    first: Sequence[Statement] = (),
    failed: Task | None = None,
    is_sifted: bool = False,
) -> list[Statement]:
    """Calls of the world's own actions and then of its plans, as many as a series may take.

    Their arguments are the values at hand in the task, and those of another call that `failed`.
    A list that `is_sifted` before it is run may be longer.
    """
    pool, inherited = _Pool(lab, task, failed), actions_of(World)
    actions = [
        pool.calls(name, parameters_of(action.effect))
        for name, action in lab.program.unit.actions.items()
        if name not in inherited
    ]
    plans = [
        pool.calls(name, [Parameter(each) for each in plan.parameters[: plan.required]])
        for name, plan in task.plans.tables[PlanDefinition].items()
        if name != "main" and Path(plan.origin.file).parent != SHIPPED / "plan_library"
    ]
    calls = dict.fromkeys(chain(first, _in_turn([*actions, *plans])))
    others = [call for call in calls if call != evaluated(task)]
    if lab.projector.effort > 1:
        # Of each action, one call. Of those that bear on what the task read, as many as there are.
        reads, seen = [*lab.trace.conduct[task.number].reads][-3:], Counter[str]()
        ranks = {}
        for call in others:
            bears = call.head not in lab.program.unit.actions or could_change(lab, call, reads)
            ranks[call] = -1 if call in first else seen[call.head] / (3 if bears else 1)
            seen[call.head] += 1
        others.sort(key=ranks.__getitem__)
    return others[: lab.series * (lab.projector.effort if is_sifted else 1)]


def beyond_loops(actions: Sequence[Task]) -> list[Statement]:
    """Where a step's calls count in whole numbers: the calls just beyond the two ends."""
    runs: dict[Step, list[tuple[Any, ...]]] = {}
    for task in actions:
        if task.arguments is not None and not task.arguments[1]:
            runs.setdefault(task.step, []).append(task.arguments[0])
    return [
        Statement(head_of(step.term), *beyond)
        for step, calls in runs.items()
        for end, inner in ([calls[-1:-3:-1], calls[:2]] if len(calls) > 1 else ())
        if (beyond := _one_further(end, inner))
    ]


def _one_further(end: tuple[Any, ...], inner: tuple[Any, ...]) -> list[Any]:
    pairs = list(zip(end, inner, strict=False))
    counted = [type(a) is int and type(b) is int and a != b for a, b in pairs]
    moved = [2 * a - b if counts else a for (a, b), counts in zip(pairs, counted, strict=True)]
    return moved if any(counted) else []


def could_change(lab: Laboratory, call: Statement, places: Iterable[Place]) -> bool:
    """Whether it is an action whose code names one of the places, or whose world names none."""
    actions = lab.program.unit.actions
    world: Any = lab.program.library.world
    names = {own_name(place) for place in places}
    naming = [name for name, each in actions.items() if names & named_in(world, each.effect)]
    return call.head in (naming or actions)


def sensors_to_try(lab: Laboratory, task: Task) -> list[tuple[Statement, Callable[..., object]]]:
    """Calls of the world's own sensors, each with its method."""
    pool, inherited = _Pool(lab, task), sensors_of(World)
    return [
        (call, method)
        for name, method in sensors_of(lab.program.library.world).items()
        if name not in inherited
        for call in pool.calls(name, parameters_of(method))
    ]


def states_to_try(lab: Laboratory, task: Task) -> list[Statement]:
    """The world's states, said of the values at hand."""
    pool, states = _Pool(lab, task), lab.program.library.world.states
    return [
        state
        for name, count in states.items()
        for state in pool.calls(name, [Parameter("")] * count)
    ]


class _Pool:
    """The values at hand where a task ran, the nearest first."""

    def __init__(self, lab: Laboratory, task: Task, failed: Task | None = None) -> None:
        tasks = [task] if failed is None else [failed, task]
        details = [pair for t in tasks if t.status is FAILED for pair in t.value.details.items()]
        scopes = [each.env for each in (task, *task.ancestors())]
        variables = [(name, variable.first) for env in scopes for name, variable in env.items()]
        own = list(arguments_by_name(task).items())
        self._near = [*own, *details, *variables] if failed is None else details + own + variables
        self._used = [pair for each in lab.record.tasks for pair in arguments_by_name(each).items()]
        reads = lab.trace.conduct[task.number].reads
        self._seen = [each for p, reading in reads.items() for each in (p.subject, reading.value)]
        self._most = _PER_NAME * min(lab.projector.effort, 2)
        if lab.projector.effort > 1:
            self._seen += [value for _, value in reversed(self._used)]
            self._seen += [each for t in tasks for each in constants_of(lab, t)]

    def calls(self, name: str, parameters: list[Parameter]) -> list[Statement]:
        """With each parameter that has no default filled from the pool."""
        needed = [each for each in parameters if each.default is inspect.Parameter.empty]
        most = self._most if len(needed) < 3 else _PER_NAME
        choices = [list(enumerate(self._values(each)[:most])) for each in needed[:4]]
        ranked = sorted(product(*choices), key=lambda row: sum(rank for rank, _ in row))
        calls = []
        for row in ranked[:most] if len(needed) == len(choices) else ():
            given = [(each, value) for each, (_, value) in zip(needed, row, strict=True)]
            options = {each.name: value for each, value in given if each.is_keyword}
            calls.append(
                Statement(name, *(v for each, v in given if not each.is_keyword), **options)
            )
        return calls

    def _values(self, parameter: Parameter) -> list[Any]:
        if options := _options(parameter.kind):
            return options
        namesakes = [v for name, v in (*self._near, *self._used) if name == parameter.name]
        others = [value for _, value in self._near] + self._seen
        is_amount = parameter.kind in (int, float)
        others = [each for each in others if _suits(each, parameter.kind)]
        if is_amount:
            others = [*others, 1, 10, 100]
        return list(dict.fromkeys(filter(is_constant, [*namesakes, *others])))


def _suits(value: object, kind: Any) -> bool:
    if value is None or isinstance(value, bool):
        return False
    if kind is float:
        return isinstance(value, Real)
    return isinstance(value, kind) if isinstance(kind, type) else isinstance(value, str)


def _options(kind: Any) -> list[Any]:
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    if kind is bool:
        return [True, False]
    return list(kind) if isinstance(kind, type) and issubclass(kind, Enum) else []


def _in_turn(lists: Iterable[list[Statement]]) -> Iterator[Statement]:
    """The first of each list, then the second of each, and so on."""
    return (call for row in zip_longest(*lists) for call in row if call is not None)
