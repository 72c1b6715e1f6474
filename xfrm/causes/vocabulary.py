"""How plan text can speak of a value at one place: by a variable, or as the steps nearby do."""

from collections.abc import Iterator
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import hy

from xfrm.causes.candidates import Parameter, arguments_by_name, other_values, parameters_of
from xfrm.causes.constants import constants_of, fellows_of
from xfrm.causes.laboratory import Laboratory, remembered
from xfrm.causes.probes import Intervention, halt
from xfrm.language.acting import Act
from xfrm.language.calls import Invocation
from xfrm.language.definitions import Definition, PlanDefinition
from xfrm.plan.copies import is_constant, same
from xfrm.plan.terms import Form, Keyword, Symbol, Term, call, subterms
from xfrm.runtime.executor import Executor
from xfrm.runtime.task import FAILED, Task
from xfrm.world.actions import sensors_of
from xfrm.world.world import World

_MOST = 8  # alternatives to one value


class Argument(NamedTuple):
    """An argument of a call. One that is left to its default has no `position` among the items."""

    parameter: Parameter
    value: Any
    position: int | None


def arguments_of(task: Task) -> list[Argument]:
    """Those of an action or a plan, in the order of its parameters."""
    step = task.step
    if not isinstance(step, Invocation) or step.spreads or task.arguments is None:
        return []
    if isinstance(step, Act):
        parameters = parameters_of(step.action.effect)
    elif plan := task.plans.tables[PlanDefinition].get(step.name):
        parameters = [Parameter(name) for name in plan.parameters]
    else:
        return []

    given, indices = dict(task.arguments[1]), _indices(step.term)
    given |= {each.name: value for each, value in zip(parameters, task.arguments[0], strict=False)}
    arguments = [
        Argument(each, given.get(each.name, each.default), indices.get(n, indices.get(each.name)))
        for n, each in enumerate(parameters)
    ]
    return [each for each in arguments if each.value is not Parameter("").default]


def _indices(term: Term) -> dict[int | str, int]:
    """Where each argument stands in a call, by its position or its keyword."""
    assert isinstance(term, Form)
    indices: dict[int | str, int] = {}
    items, count = iter(enumerate(term.items[1:], 1)), 0
    for index, item in items:
        if isinstance(item, Keyword):
            indices[hy.mangle(item)] = next(items, (index, item))[0]
        else:
            indices[count], count = index, count + 1
    return indices


@remembered
def expressions_at(lab: Laboratory, task: Task) -> list[tuple[Term, Any]]:
    """Expressions that may stand where a task does, with their values there, the plainest first."""
    variables = list(_variables(task))
    names = {hy.mangle(name) for name, _ in variables}
    found: list[tuple[Term, Any]] = [*variables]
    for other in _calls_beside(lab, task):
        assert isinstance(other.step.term, Form)
        for _, value, index in arguments_of(other):
            term = None if index is None else other.step.term.items[index]
            used = {hy.mangle(t) for t in subterms(term or 0) if isinstance(t, Symbol)}
            if isinstance(term, Form | Symbol) and used.intersection(other.env) <= names:
                found.append((term, value))
    found += _sensed(lab, task, variables)
    values = dict(reversed(found))
    return [(term, values[term]) for term in dict(found)]


def _variables(task: Task) -> Iterator[tuple[Symbol, Any]]:
    for name, variable in reversed(task.env.items()):
        changes = [value for instant, value in variable.changes or () if instant <= task.start]
        yield Symbol(hy.unmangle(name)), changes[-1] if changes else variable.first


def _calls_beside(lab: Laboratory, task: Task) -> list[Task]:
    """The calls that the same run of the same plan made, the nearest first."""

    def owner(each: Task) -> Task | None:
        return next((t for t in each.ancestors() if isinstance(t.step, Definition)), None)

    own = owner(task)
    calls = [each for each in lab.record.tasks if each.arguments and owner(each) is own]
    return sorted(calls, key=lambda each: abs(each.number - task.number))


def _sensed(
    lab: Laboratory, task: Task, variables: list[tuple[Symbol, Any]]
) -> list[tuple[Term, Any]]:
    """Names that a sensor gives for a variable, such as the place of an object."""
    sensors = {
        name: method
        for name, method in sensors_of(lab.program.library.world).items()
        if name not in sensors_of(World) and len(parameters_of(method)) == 1
    }
    found: list[tuple[Term, Any]] = []

    def read(executor: Executor) -> None:
        for name, method in sensors.items():
            for variable, value in variables:
                with suppress(Exception):
                    if isinstance(reading := method(executor.world, value), str | tuple):
                        found.append((call(name, variable), reading))

    if sensors and variables:
        lab.run(lab.until(task.start), Intervention(task.number, [read, halt]))
    return found


def alternatives(lab: Laboratory, task: Task, argument: Argument) -> list[Any]:
    """What else an argument may have been meant to be, the likeliest first."""
    parameter, value, _ = argument
    actions = [each for each in lab.record.tasks if each.step.role == "action"]
    failed = [each for each in reversed(actions) if each.status is FAILED][:1]
    hinted = [each for action in failed for each in action.value.details.values()]
    at_hand = [each for _, each in expressions_at(lab, task)]
    coded = [each for action in (task, *failed) for each in constants_of(lab, action)]
    if isinstance(value, Real) and not isinstance(value, bool):
        values = [e for e in (*hinted, *at_hand, *coded) if type(e) in (int, float) and e]
    elif options := other_values(parameter, value):
        values = options
    else:
        namesakes = [arguments_by_name(each).get(parameter.name) for each in actions]
        fellows = fellows_of(lab, value) if type(value) is str else []
        values = [*hinted, *at_hand, *fellows, *namesakes, *coded]
        values = [each for each in values if type(each) is type(value)]
    distinct = dict.fromkeys(each for each in values if is_constant(each) and not same(each, value))
    variables = (
        each for _, each in _variables(task) if is_constant(each) and not same(each, value)
    )
    return list(dict.fromkeys([*list(distinct)[:_MOST], *variables]))  # one of another type, too
