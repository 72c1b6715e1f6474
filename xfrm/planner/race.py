"""Racing revisions of a plan on the same fresh draws, until one is surely better or none can be.

A revision's gain on a draw is its utility less the plan's. Acceptance is a sequential test with a
betting e-value: it starts at 1, and each gain multiplies it by `1 + share * gain / stake`. If the
true gain is zero or less, the chance that it ever reaches `1 / RISK` is at most `RISK` (Ville's
inequality), however often one looks. All that this assumes is that no loss exceeds the stake.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from xfrm.projection.scoring import Score

BREAKAGE = 100.0  # charged to a revision for a draw on which only it fails, by a deadline say
RISK = 0.02  # of accepting any one revision that is no better than the plan
FIRST_LOOK = 8
LONGEST = 32  # a race, in multiples of the sample
_HURRIED = 4  # the same, however little time is left

_BETS = {0.99: 0.55, 0.5: 0.25, 0.2: 0.15, 0.05: 0.05}  # each share, and its weight in the mixture
_NOTHING = 1e-9
_TARGET = math.log(1 / (RISK * _BETS[0.99]))


@dataclass(slots=True, eq=False)
class Runner:
    """A revision in a race.

    `upper_bound` is the most that it is known to gain on one draw. A high one keeps it in longer.
    """

    upper_bound: float = 0.0
    gains: list[float] = field(default_factory=list)
    exact: bool = False  # neither it nor the plan leaves anything to chance: one draw tells all
    dropped: bool = False
    needs_longer: bool = False  # it is plainly ahead, and was dropped only for lack of time

    @property
    def mean(self) -> float:
        """Its mean gain so far. It must have had a draw."""
        return fmean(self.gains)

    @property
    def is_ahead(self) -> bool:
        """Whether its gain is plain, if there is no rare large loss. It must have had a draw."""
        return self.mean > 2 * _spread(self.gains) / math.sqrt(len(self.gains))


# Lengthen each runner's gains to so many, or else mark it as `dropped`.
Draw = Callable[[dict[Runner, int]], None]


def lead(new: Score, old: Score) -> float:
    """What a revision gains on one draw."""
    return new.utility - old.utility - BREAKAGE * (new.failed and not old.failed)


def stake(scores: Sequence[Score]) -> float:
    """What a revision can lose on one draw: all that the plan earns, and the charge for failing."""
    return max(0.0, *(score.earned for score in scores)) + BREAKAGE


def race(
    runners: Sequence[Runner],
    draw: Draw,
    stake: float,
    samples: int,
    affordable: Callable[[], float] = lambda: math.inf,
) -> Runner | None:
    """The winner, if there is one. Those that can no longer win are marked as `dropped`.

    A rival keeps up with the leader until it is clearly behind, or for `samples` draws. After
    that it waits, and only runs on if it comes to lead. `affordable` says for how many more draws
    of one runner there is time: a gain that would take longer to confirm is not waited for.
    """
    draw(dict.fromkeys(runners, 1))
    draw({r: min(FIRST_LOOK, samples) for r in runners if not r.exact and not r.dropped})
    while True:
        more = affordable()
        for runner in (runner for runner in runners if not runner.dropped):
            in_time = max(len(runner.gains) + more, _HURRIED * samples)
            runner.dropped = _cannot_win(runner, stake, samples, LONGEST * samples)
            if not runner.dropped and in_time < LONGEST * samples:
                runner.dropped = _cannot_win(runner, stake, samples, in_time)
                runner.needs_longer = runner.dropped and runner.is_ahead
        left = [runner for runner in runners if not runner.dropped]
        if not left:
            return None

        leader = max(left, key=lambda runner: runner.mean)
        rivals = [r for r in left if len(r.gains) < samples and _may_overtake(r, leader)]
        if not leader.exact and not is_sure(leader.gains, stake):
            rivals.append(leader)
        elif not rivals:
            return leader
        elif not leader.exact and len(leader.gains) <= max(len(rival.gains) for rival in rivals):
            rivals.append(leader)
        draw({r: min(len(r.gains) * 5 // 4 + 2, LONGEST * samples) for r in rivals})


def is_sure(gains: Sequence[float], stake: float) -> bool:
    """Whether the e-value is high enough. A loss past the stake raises that for all the gains."""
    stake, counts = max(stake, -min(gains)), Counter(gains).items()
    e_value = 0.0
    for share, part in _BETS.items():
        growth = sum(times * math.log1p(share * gain / stake) for gain, times in counts)
        e_value += part * math.exp(min(growth, 100))
    return e_value >= 1 / RISK


def _cannot_win(runner: Runner, stake: float, samples: int, longest: float) -> bool:
    """Whether even an optimistic reading of its gains is too little to be confirmed in time."""
    count = len(runner.gains)
    if runner.exact:
        return runner.mean <= _NOTHING
    if count >= longest:
        return not is_sure(runner.gains, stake)
    spread = _spread(runner.gains)
    doubt = math.hypot(spread, runner.upper_bound / math.sqrt(count)) / math.sqrt(count)
    least = max(stake * _TARGET / longest, spread * math.sqrt(2 * _TARGET / longest))
    return runner.mean + (2 if count < samples else 1) * doubt < least


def _may_overtake(rival: Runner, leader: Runner) -> bool:
    if rival is leader or rival.exact:
        return False
    ahead = leader.gains * len(rival.gains) if leader.exact else leader.gains
    leads = [own - other for own, other in zip(rival.gains, ahead, strict=False)]
    doubt = math.hypot(
        _spread(leads), max(rival.upper_bound - leader.upper_bound, 0) / math.sqrt(len(leads))
    )
    return fmean(leads) + 2 * doubt / math.sqrt(len(leads)) > _NOTHING


def _spread(values: Sequence[float]) -> float:
    mean = fmean(values)
    return math.sqrt(sum([(value - mean) ** 2 for value in values]) / max(len(values) - 1, 1))
