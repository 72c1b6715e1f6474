"""Exact odds: futures are enumerated, and what that leaves is sampled by importance."""

import time
from collections.abc import Callable

from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.planner.census import Census
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import EXAMINING_WORK, Examiner
from xfrm.planner.screening import Screen
from xfrm.projection.enumeration import enumerate_futures
from xfrm.projection.importance import NEGLIGIBLE, ImportanceSampler
from xfrm.projection.projector import Projector
from xfrm.runtime.program import Program
from xfrm.world.world import GOAL

SECONDS = 50.0

_ENUMERATING, _ADAPTING, _SAMPLING = 0.45, 0.7, 0.92  # the share of the time by which each ends


def exact_outlook(
    projector: Projector,
    program: Program,
    critic: Critic,
    horizon: float,
    seconds: float = SECONDS,
    progress: Callable[[], None] = lambda: None,
) -> Outlook:
    """Takes about so many seconds at most. Unless those run out, one seed gives one result."""
    if not seconds > 0:
        raise InputError(f"cannot project for {seconds:g} seconds", hint="give more than 0")
    started, screen = time.monotonic(), Screen(critic, projector.job)

    def past(share: float) -> Callable[[], bool]:
        def is_spent() -> bool:
            progress()
            return time.monotonic() - started > share * seconds

        return is_spent

    listed = enumerate_futures(projector, program, past(_ENUMERATING), screen)
    census = Census(listed, screen)
    warnings: list[InputError] = []
    if listed.unexplored > NEGLIGIBLE:
        sampler = ImportanceSampler(projector, program, screen, listed.covers)
        sampler.adapt(past(_ADAPTING))
        while not census.is_precise() and not past(_SAMPLING)():
            if sampler.readapt(census.add(sampler, past(_SAMPLING)), past(_ADAPTING)):
                census = Census(listed, screen)
        warnings += _faults(sampler, census.drawn)
    if not census.parts:
        raise InputError(f"no future ended within {seconds:g} s", hint="give more --seconds")

    futures = [part.future for part in census.parts]
    examiner = Examiner(
        critic, projector.job, futures.__getitem__, census.cases(), 8 * EXAMINING_WORK
    )
    risks = [r for r in examiner.risks(census.odds) if r.probability.low or r.probability.high]
    example = risks[0].witness if risks else futures[0]
    witness = max(futures, key=lambda future: future.is_stray)

    record, most = futures[0].record, max(future.score.total for future in futures)
    with record.own_statics:
        worst = min(0.0, *(each.score.earned for each in futures)) - record.world.cost(horizon)
    best = max(GOAL * max(most, 1), *(each.score.earned for each in futures))
    return Outlook(
        scenarios=len(listed.endings) + census.drawn,
        utility=census.mean(lambda part: part.utility, worst, best),
        duration=census.mean(lambda part: part.duration, 0, horizon),
        achieved=census.mean(lambda part: part.future.score.achieved, 0, most),
        total=census.mean(lambda part: part.future.score.total, 0, most),
        risks=tuple(risks),
        branches=examiner.branches(census.odds),
        example=example,
        warnings=(*witness.warnings(witness.is_stray), *warnings),
        method="importance" if census.drawn else "enumeration",
        unexplored=listed.unexplored,
        plain=census.plain,
    )


def _faults(sampler: ImportanceSampler, drawn: int) -> list[InputError]:
    """An error in a likely future is raised, as in any projection. One in a rare one is told of."""
    fault, share = sampler.fault, sampler.faulty / max(drawn, 1)
    if fault is None or share < NEGLIGIBLE:
        return []
    if share > 0.001:
        raise fault
    message = f"futures with a probability of about {share:.0e} raise an error: {fault.message}"
    return [InputError(message, fault.origin, fault.hint)]
