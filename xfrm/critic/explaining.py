"""The whole explanation of a kind of failure: its story, its culprit and its cut sets."""

import math
from collections.abc import Iterable
from functools import partial

from xfrm.causes.cut_sets import Unlucky, cut_sets
from xfrm.causes.laboratory import Laboratory, laboratory
from xfrm.causes.symptoms import Symptom
from xfrm.causes.trace import START
from xfrm.critic.critic import Critic
from xfrm.critic.experiments import symptom
from xfrm.critic.findings import Diagnosis, Explanation, Mischance, name_of
from xfrm.projection.job import Job
from xfrm.projection.projector import Future
from xfrm.runtime.record import Record

MAX_CUT_SETS = 6
_WORK = 2000  # in tasks, after which no further case is examined


def explain(critic: Critic, job: Job, cases: Iterable[tuple[Record, Diagnosis]]) -> Explanation:
    """The first case gives the story. Each case that the budget allows may add cut sets."""
    found: dict[frozenset[object], tuple[Mischance, ...]] = {}
    told, work = None, 0
    for record, case in cases:
        told = told or critic.story(record, job, case)
        if (lab := laboratory(record)) is None:
            break
        before = lab.work
        symptoms = list(filter(None, (symptom(lab, bug) for bug in case.bugs)))
        for cut_set in cut_sets(lab, partial(_recurs, critic, job, case, symptoms)):
            draws = tuple(_described(lab, each) for each in cut_set)
            found.setdefault(frozenset((each.purpose, each.number) for each in draws), draws)
        work += lab.work - before + len(record.tasks)
        if work > _WORK or frozenset() in found:
            break
    assert told is not None
    least = [draws for keys, draws in found.items() if not any(other < keys for other in found)]
    least.sort(key=lambda draws: (-math.prod(each.probability for each in draws), repr(draws)))
    return Explanation(*told, tuple(least[:MAX_CUT_SETS]) or None)


def _recurs(
    critic: Critic, job: Job, case: Diagnosis, symptoms: list[Symptom], future: Future
) -> bool:
    """The symptoms are quick to check. The taxonomy has the last word."""
    if not all(shows(future) for shows in symptoms):
        return False
    again = critic.diagnose(future.record, job, refine=False)
    return any(each.general_kind == case.general_kind for each in again)


def _described(lab: Laboratory, unlucky: Unlucky) -> Mischance:
    drawn, actor = unlucky.drawn, unlucky.actor
    (purpose, number), request = drawn.key, drawn.request
    if request.is_continuous:
        outcome = "high" if drawn.answer > 0.5 else "low"
    elif request.options:
        outcome = f"option {int(drawn.answer) + 1} of {request.options}"
    else:
        outcome = "true" if drawn.answer else "false"
    if isinstance(actor, int):
        task = lab.record.tasks[actor]
        step, origin = name_of(task), task.step.origin
    else:
        origin = None
        step = "" if actor == START else actor.method.replace("unprompted", "the world")
    return Mischance(purpose, number, outcome, drawn.probability, step, origin)
