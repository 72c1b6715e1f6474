"""Signs that a job does not ask for what its author thinks."""

from collections.abc import Callable

from xfrm.errors import InputError
from xfrm.projection.job import Job
from xfrm.world.facts import Facts
from xfrm.world.scenario import Scenario


def doubts_of(scenario: Scenario, job: Job, first_truth: Callable[[], Facts]) -> list[InputError]:
    """A warning for each. `first_truth` gives the facts that a run starts with, if need be."""
    if (form := scenario.job) is None:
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
