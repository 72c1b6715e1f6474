"""Signs that a job does not ask for what its author thinks."""

import math
from collections.abc import Callable, Iterator
from numbers import Real

from xfrm.errors import InputError, suggest
from xfrm.expressions.dependencies import code_of
from xfrm.plan.failure import hyphenated
from xfrm.plan.values import Statement
from xfrm.projection.job import Job
from xfrm.world.conditions import compared_in, states_in
from xfrm.world.facts import FACT, Facts
from xfrm.world.scenario import Scenario


def doubts_of(scenario: Scenario, job: Job, first_truth: Callable[[], Facts]) -> list[InputError]:
    """A warning for each. `first_truth` gives the facts that a run starts with, if need be."""
    return [*_unknown_states(scenario, first_truth), *_doubts_of_job(scenario, job, first_truth)]


def _unknown_states(scenario: Scenario, first_truth: Callable[[], Facts]) -> Iterator[InputError]:
    """A misspelt `never` would never hold, and so give an all-clear."""
    if not scenario.never:
        return
    truth = first_truth()
    relations = [each.head for each in truth.all(FACT) if isinstance(each, Statement)]
    names = [*scenario.world.states, *truth.predicates(), *relations]
    for code in code_of(scenario.world):
        names += [each for each in code.co_consts if isinstance(each, str)]
        names += [
            each[0]
            for each in code.co_consts
            if isinstance(each, tuple) and each and isinstance(each[0], str)
        ]
    known = set(map(hyphenated, names))
    for condition in scenario.never:
        for state in states_in(condition):
            if hyphenated(state.head) not in known:
                message = f'never: the world seems to set no fact "{state.head}"'
                hint = suggest(state.head, known, "it can only watch the facts in `truth`")
                yield InputError(message, condition.origin, hint)
            elif len(state.items) - 1 > max(scenario.world.states.get(state.head, math.inf), 2):
                message = f"never: {state.text} has too many arguments to ever hold"
                yield InputError(message, condition.origin)
        for fact in compared_in(condition):
            values = [
                v
                for p in truth.predicates()
                if hyphenated(p) == hyphenated(fact.head)
                for v in truth.all(p).values()
            ]
            if values and not any(isinstance(value, Real) for value in values):
                yield InputError(
                    f"never: {fact.text} is compared, but is no number", condition.origin
                )


def _doubts_of_job(
    scenario: Scenario, job: Job, first_truth: Callable[[], Facts]
) -> list[InputError]:
    if (form := scenario.job) is None or scenario.rewards_success:
        return []
    if not scenario.world.states and "(achieve" in form.text:
        hint = "list the goals' names in the world's `states`"
        return [InputError("only the plan's success is judged, not its goals", form.origin, hint)]

    descriptions = [
        command.step.arguments[0]
        for command in job.stated
        if not command.follows and len(command.step.arguments) > 1
    ]
    truth = first_truth() if descriptions else None
    return [
        InputError(f"nothing in the scenario fits {description!r}", form.origin)
        for description in descriptions
        if truth is not None and not truth.matching(description)
    ]
