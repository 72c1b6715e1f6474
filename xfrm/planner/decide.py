"""The planner: from a belief state to a better plan, if there is one."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.planner.allowance import Allowance
from xfrm.planner.referee import FaultyPlanError, StoppedError
from xfrm.planner.sampling import Sampler
from xfrm.planner.scout import QUICK, THOROUGH
from xfrm.planner.search import Search
from xfrm.planner.trials import Accepted, Roster
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.job import Job
from xfrm.projection.projector import Projector
from xfrm.workers.pool import Workers
from xfrm.world.plugins import explained
from xfrm.world.scenario import Liberty, Scenario

MAX_SURVEY = 100_000


@dataclass(frozen=True, slots=True)
class Question:
    """All that the planner is told of a run."""

    state: BeliefState
    job: Job
    seed: int  # of the planner's own luck
    speed_ups: bool  # whether to revise a sound plan just to make it faster
    delay: float = 0.0  # seconds until a new plan would take over
    survey: int = 0  # futures in which to look for failures, if more than the scenario's `samples`
    thorough: bool = False  # there is time for guesses, and for failures that take one rare draw
    seconds: float = math.inf  # that the search may take by the clock
    work: float = math.inf  # that it may do, which is what stands for the clock in simulated time
    measure: int = 0  # the fewest draws that a gain is to be reported from
    withheld: frozenset[Liberty] = frozenset()  # what a general rule may only propose
    recheck: tuple[Accepted, ...] = ()  # if given, the question is only whether these still pay


@dataclass(frozen=True, slots=True)
class Answer:
    """The revisions to make, each to the plan of the one before, and what went wrong meanwhile."""

    accepted: tuple[Accepted, ...] = ()
    warnings: tuple[InputError, ...] = ()
    follow_up: str = ""  # a reason to ask again at once
    proposed: tuple[Accepted, ...] = ()  # revisions of the running plan that need a person's leave
    search: Search | None = None  # unless it was made in another process, or not at all
    seconds: float = 0.0  # that it really took
    is_cut_short: bool = False  # its time was up while there was still hope of a gain


@dataclass(frozen=True, slots=True)
class Resources:
    """What the planner works with, in whichever process it runs."""

    scenario: Scenario
    critic: Callable[[], Critic]
    workers: Workers
    progress: Callable[[], None] = lambda: None  # told of each future
    is_halted: Callable[[], bool] = bool  # stop now


def decide(question: Question, resources: Resources) -> Answer:
    """Climb from the running plan, simplify the result, and measure it on unseen draws.

    A fault in the running plan or in a user's rule is raised. One in a revision is a warning.
    """
    began = time.monotonic()
    return replace(_answer(question, resources), seconds=time.monotonic() - began)


def _answer(question: Question, resources: Resources) -> Answer:
    if question.recheck:  # one race, which must not be lost for lack of time
        search = _search_for(question, resources, Allowance())
        return Answer(question.recheck if search.still_pays(question.recheck[-1].revision) else ())

    search = _search_for(question, resources, Allowance(question.seconds, question.work))
    _climb(search, question)
    search.simplify()
    search.measure(question.measure)

    roster, accepted = search.roster, tuple(search.accepted)
    answer = Answer(accepted, tuple(roster.faults), search=search)
    is_cut_short = search.is_cut_short
    if roster.has_withheld and not accepted and not is_cut_short:
        seconds, work = (limit * search.time_left for limit in (question.seconds, question.work))
        unhindered = replace(question, withheld=frozenset(), seconds=seconds, work=work)
        proposal = _answer(unhindered, resources)
        return replace(answer, proposed=proposal.accepted, is_cut_short=proposal.is_cut_short)
    has_more = roster.has_withheld or is_cut_short
    follow_up = "the plan was revised" if accepted and has_more else ""
    return replace(answer, follow_up=follow_up, is_cut_short=is_cut_short)


def _climb(search: Search, question: Question) -> None:
    while True:
        try:
            scores = search.project()
            records = search.criticise(scores)
            candidates = search.revise(records)
            winner = search.compare(scores, candidates)
            if winner is None and question.thorough:
                winner = search.mend_rare()
            if winner is None:
                return search.conclude(scores)
            search.accept(winner)
        except FaultyPlanError:
            search.take_back()
        except StoppedError:
            return search.conclude(None)


def unrevised(error: BaseException) -> Answer:
    """The answer to a question that has raised. Whatever befalls planning, the robot goes on."""
    warnings = tuple(
        InputError(f"the plan is left unrevised: {e.message}", e.origin, e.hint, e.context)
        for e in explained(error).each
    )
    return Answer(warnings=warnings)


def _search_for(question: Question, resources: Resources, allowance: Allowance) -> Search:
    settings, survey = resources.scenario.planning, min(question.survey, MAX_SURVEY)
    projector = Projector(question.state, question.job, question.seed, question.delay)
    return Search(
        Sampler(projector, resources.scenario, resources.critic, resources.workers),
        settings.samples,
        settings.budget * max(survey // (8 * settings.samples), 1),
        question.speed_ups,
        resources.progress,
        resources.is_halted,
        survey,
        THOROUGH if question.thorough else QUICK,
        allowance,
        Roster(question.withheld),
    )
