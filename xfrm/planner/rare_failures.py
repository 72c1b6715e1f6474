"""Failures that a sample is too small to show, found by trying each unlucky draw by itself."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate

from xfrm.causes.good_luck import good_luck
from xfrm.critic.critic import Critic
from xfrm.errors import InputError
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import EXAMINING_WORK, Examiner, Kinds
from xfrm.planner.screening import Screen
from xfrm.projection.projector import FailureKind, Future, Projector
from xfrm.projection.rare_draws import RareDraw, rare_draws_of
from xfrm.projection.rigged_runs import MAX_TASKS, rigged_run
from xfrm.projection.statistics import Estimate, evenly_spread, share_of
from xfrm.runtime.program import Program
from xfrm.world.plugins import explained
from xfrm.world.rigging import LIKELIEST, Fortune, draws_of

_SCAN_WORK = 20_000  # in tasks, for trying the draws
_ODDS_WORK = 10_000  # for the odds of all that this finds
_FEWEST, _MOST = 8, 400  # futures behind the odds of one kind


@dataclass(slots=True)
class Scan:
    """The rare draws that were tried on a plan, and the futures of those that added a failure."""

    tried: list[RareDraw] = field(default_factory=list)
    harmful: list[tuple[RareDraw, Future, Kinds]] = field(default_factory=list)
    untried: int = 0
    fault: InputError | None = None  # the first error that one of them raised


def scan(projector: Projector, program: Program, screen: Screen) -> Scan:
    """Try the rare draws of the likeliest future. If that one fails, also those of a lucky one."""
    result, limit, seen = Scan(), projector.work + _SCAN_WORK, set[RareDraw]()

    def run(fortune: Fortune) -> Future | None:
        try:
            return rigged_run(projector, program, fortune)
        except Exception as error:
            result.fault = result.fault or explained(error)
            return None

    for base in _ordinary_futures(projector, program, run):
        for rare in rare_draws_of(draws_of(base.record.world.luck)):
            if rare in seen:
                continue
            seen.add(rare)
            if projector.work > limit:
                result.untried += 1
                continue
            future = run(rare.on(base.fortune))
            added = tuple(k for k in screen(future) if k not in screen(base)) if future else ()
            if future is not None and added:
                rare = rare.widened(partial(_shows, added, base.fortune, run, screen))
                if rare.is_tail:  # a typical case, and not one from the far end
                    typical = run(rare.on(base.fortune))
                    future = typical if typical and added[0] in screen(typical) else future
                result.harmful.append((rare, _pinned(future), added))
            if added or not rare.is_tail:
                result.tried.append(rare)
    return result


def with_rare_failures(outlook: Outlook, critic: Critic) -> Outlook:
    """The outlook, with the kinds of failure that one rare draw brings and no scenario had."""
    if not isinstance(example := outlook.example, Future) or example.is_stray:
        return outlook
    if example.size > MAX_TASKS:
        return replace(outlook, untried=len(rare_draws_of(draws_of(example.record.world.luck))))
    # Its own projector, so that the budgets do not depend on what workers have simulated.
    projector, program = example.projector.fresh(), example.program
    found = scan(projector, program, screen := Screen(critic, projector.job))
    futures = [future for _, future, _ in found.harmful]
    cases: dict[FailureKind, list[tuple[int, float]]] = defaultdict(list)
    for number, (rare, _, kinds) in enumerate(found.harmful):
        for kind in kinds:
            if kind not in outlook.general:
                cases[kind].append((number, rare.probability))

    estimates = {
        kind: _odds(
            projector, program, screen, kind, [found.harmful[n][0] for n, _ in own], len(cases)
        )
        for kind, own in cases.items()
    }
    ceiling = share_of(0, outlook.scenarios).high

    def odds(chance: Callable[[Kinds], float]) -> Estimate:
        """Other ways to the same failure were not sought, so only the sample bounds it above."""
        mean = math.fsum(each.mean * chance((kind,)) for kind, each in estimates.items())
        low = math.fsum(each.low * chance((kind,)) for kind, each in estimates.items())
        return Estimate(mean, low, max(mean, ceiling))

    examiner = Examiner(critic, projector.job, futures.__getitem__, cases, EXAMINING_WORK / 4)
    known = {risk.example.kind for risk in outlook.risks}
    new = [risk for risk in examiner.risks(odds) if risk.example.kind not in known]
    new = [replace(risk, scenarios=(), is_rare=True) for risk in new]
    return replace(
        outlook,
        risks=(*outlook.risks, *new),
        example=new[0].witness if new and not outlook.risks else example,
        warnings=(*outlook.warnings, *_warning(found.fault)),
        untried=found.untried,
    )


def _ordinary_futures(
    projector: Projector, program: Program, run: Callable[[Fortune], Future | None]
) -> Iterator[Future]:
    likeliest = run(LIKELIEST)
    found = [likeliest]
    if (likeliest is None or likeliest.score.failed) and (lucky := good_luck(projector, program)):
        found.append(run(lucky.fortune))
    return (each for each in found if each and not each.is_stray and each.size <= MAX_TASKS)


def _pinned(future: Future) -> Future:
    """With its own draws forced and no others, so that any plan can be run on its fortune."""
    numbers = {each.key: each.number for each in draws_of(future.record.world.luck)}
    return replace(future, fortune=Fortune(future.fortune.stream, numbers))


def _shows(
    kinds: Kinds,
    base: Fortune,
    run: Callable[[Fortune], Future | None],
    screen: Screen,
    rare: RareDraw,
    share: float,
) -> bool:
    future = run(rare.on(base, share))
    return future is not None and kinds[0] in screen(future)


def _odds(
    projector: Projector,
    program: Program,
    screen: Screen,
    kind: FailureKind,
    rare_draws: list[RareDraw],
    kinds: int,
) -> Estimate:
    """That one of the draws falls so, times the share of such futures that fail this way."""
    bounds = list(accumulate(rare.probability for rare in rare_draws))
    limit, hits, count = projector.work + _ODDS_WORK / kinds, 0, 0
    while count < _MOST and (count < _FEWEST or projector.work < limit):
        count += 1
        pick = evenly_spread(count) * bounds[-1]
        rare = next(each for each, end in zip(rare_draws, bounds, strict=True) if pick <= end)
        try:
            future = projector.future_by(program, rare.at_random((projector.seed, "rare", count)))
        except Exception:
            continue
        hits += kind in screen(future)
        future.kept = None
    any_one = -math.expm1(math.fsum(math.log1p(-rare.probability) for rare in rare_draws))
    share = share_of(hits or 0.5, count)  # it has been seen, so the share is not 0
    return Estimate(any_one * share.mean, any_one * share.low, any_one * share.high)


def _warning(fault: InputError | None) -> list[InputError]:
    if fault is None:
        return []
    message = f"with rare bad luck, this raises an error: {fault.message}"
    return [InputError(message, fault.origin, fault.hint)]
