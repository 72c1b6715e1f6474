"""The answers of means.pl: what a revision has to work with, as found by experiment."""

from collections.abc import Callable

from xfrm.causes import observations, recipes, vocabulary
from xfrm.causes.candidates import steps_to_try
from xfrm.causes.laboratory import Laboratory
from xfrm.causes.trace import Actor
from xfrm.critic.experiment_terms import Answers, actor_term, listed_in, pair, place_term, term
from xfrm.critic.notation import quoted, write_code, write_value
from xfrm.plan.terms import head_of

ON_MEANS: dict[str, Callable[..., Answers]] = {}  # each is given a laboratory, and some actors


@listed_in(ON_MEANS)
def _recipes(lab: Laboratory, actor: Actor) -> Answers:
    for place, found in recipes.ways_to_meet(lab, actor).items():
        yield from (pair(place_term(place), write_value(each)) for each in found)


@listed_in(ON_MEANS)
def _other_ways(lab: Laboratory, action: int) -> Answers:
    task = lab.record.tasks[action]
    found = dict.fromkeys(each for ways in recipes.other_ways(lab, task).values() for each in ways)
    return (write_value(each) for each in found if each[-1].head != head_of(task.step.term))


@listed_in(ON_MEANS)
def _effects(lab: Laboratory, action: int) -> Answers:
    effects = recipes.effects_of(lab, lab.record.tasks[action]) or {}
    return (pair(place_term(place), write_value(write.new)) for place, write in effects.items())


@listed_in(ON_MEANS)
def _only_checks(lab: Laboratory, action: int) -> Answers:
    if recipes.only_checks(lab, lab.record.tasks[action]):
        yield "true"


@listed_in(ON_MEANS)
def _lasts(lab: Laboratory, action: int) -> Answers:
    if recipes.lasts(lab, lab.record.tasks[action]):
        yield "true"


@listed_in(ON_MEANS)
def _task_at(lab: Laboratory, actor: Actor) -> Answers:
    if task := recipes.task_at(lab, actor):
        yield actor_term(task.number)


@listed_in(ON_MEANS)
def _state_signs(lab: Laboratory, actor: Actor) -> Answers:
    found = observations.signs_of_state(lab, actor)
    return (pair(place_term(place), _sign(sign)) for place, sign in found)


@listed_in(ON_MEANS)
def _luck_signs(lab: Laboratory, action: int, end: int) -> Answers:
    tasks = lab.record.tasks
    return map(_sign, observations.signs_of_luck(lab, tasks[action], tasks[end]))


@listed_in(ON_MEANS)
def _effect_signs(lab: Laboratory, action: int) -> Answers:
    return map(_sign, observations.signs_of_effect(lab, lab.record.tasks[action]))


@listed_in(ON_MEANS)
def _steps(lab: Laboratory, task: int) -> Answers:
    return map(write_value, steps_to_try(lab, lab.record.tasks[task]))


@listed_in(ON_MEANS)
def _expressions(lab: Laboratory, task: int) -> Answers:
    found = vocabulary.expressions_at(lab, lab.record.tasks[task])
    return (pair(write_value(value), write_code(code)) for code, value in found)


@listed_in(ON_MEANS)
def _alternatives(lab: Laboratory, number: int) -> Answers:
    task = lab.record.tasks[number]
    for argument in vocabulary.arguments_of(task):
        for other in vocabulary.alternatives(lab, task, argument):
            yield pair(quoted(argument.parameter.name), write_value(other))


def _sign(sign: observations.Sign) -> str:
    return term("sign", *map(write_value, sign))
