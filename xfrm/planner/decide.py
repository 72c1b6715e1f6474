"""The planner: from a belief state to a better plan, if there is one."""

from collections.abc import Callable
from dataclasses import dataclass

from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.planner.sampling import Sampler
from xfrm.planner.search import Accepted, FaultyPlanError, OutOfBudgetError, Search
from xfrm.projection.belief_state import BeliefState
from xfrm.projection.job import Job
from xfrm.projection.projector import Projector
from xfrm.workers.pool import Workers
from xfrm.world.plugins import explained
from xfrm.world.scenario import Scenario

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
    rare: bool = False  # whether also to mend failures that take one rare draw
    recheck: tuple[Accepted, ...] = ()  # if given, the question is only whether these still pay


@dataclass(frozen=True, slots=True)
class Answer:
    """The revisions to make, each to the plan of the one before, and what went wrong meanwhile."""

    accepted: tuple[Accepted, ...] = ()
    warnings: tuple[InputError, ...] = ()
    follow_up: str = ""  # a reason to ask again at once
    search: Search | None = None  # unless it was made in another process, or not at all


@dataclass(frozen=True, slots=True)
class Resources:
    """What the planner works with, in whichever process it runs."""

    scenario: Scenario
    critic: Callable[[], Critic]
    workers: Workers
    progress: Callable[[], None] = lambda: None  # told of each future
    is_halted: Callable[[], bool] = bool  # stop now
    is_hurried: Callable[[], bool] = bool  # stop as soon as there is any revision


def decide(question: Question, resources: Resources) -> Answer:
    """Climb from the running plan, one confirmed revision at a time.

    A fault in the running plan or in a user's rule is raised. One in a revision is a warning.
    """
    search, follow_up = _search_for(question, resources), ""
    if question.recheck:
        return Answer(question.recheck if search.still_pays(question.recheck[-1].revision) else ())

    while True:
        try:
            scores = search.project()
            proposals = search.criticise(scores)
            candidates = search.revise(proposals)
            winner = search.compare(scores, candidates)
            if winner is None and question.rare:
                winner = search.mend_rare()
        except FaultyPlanError:
            search.accepted.pop()
            continue
        except OutOfBudgetError:
            follow_up = "the plan was revised" if search.accepted and resources.is_hurried() else ""
            break
        if winner is None:
            break
        search.accepted.append(winner)
    return Answer(tuple(search.accepted), tuple(search.faults), follow_up, search)


def unrevised(error: BaseException) -> Answer:
    """The answer to a question that has raised. Whatever befalls planning, the robot goes on."""
    warnings = tuple(
        InputError(f"the plan is left unrevised: {e.message}", e.origin, e.hint, e.context)
        for e in explained(error).each
    )
    return Answer(warnings=warnings)


def _search_for(question: Question, resources: Resources) -> Search:
    def must_stop() -> bool:
        return resources.is_halted() or (bool(search.accepted) and resources.is_hurried())

    settings, survey = resources.scenario.planning, min(question.survey, MAX_SURVEY)
    projector = Projector(question.state, question.job, question.seed, question.delay)
    search = Search(
        Sampler(projector, resources.scenario, resources.critic, resources.workers),
        settings.samples,
        settings.budget * max(survey // (8 * settings.samples), 1),
        question.speed_ups,
        resources.progress,
        must_stop,
        survey,
    )
    return search
