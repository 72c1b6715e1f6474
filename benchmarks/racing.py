"""Racing, against paired and independent samples of a fixed size, on the same decisions.

The decisions are every round of `improve` in several errands. Each plan is projected many times
beforehand. That table is the truth, and all methods draw their scenarios from it.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import NormalDist, fmean
from typing import Any

import xfrm
from benchmarks.errands import TROUBLED
from benchmarks.timing import row
from xfrm.planner.race import RISK, Runner, lead, race, stake
from xfrm.projection.projector import NO_DRAWS
from xfrm.projection.scoring import Score

TABLE = 2000
REPEATS = 100
SAMPLES = 32
TOLERANCE = 2.0  # a choice within this of the best gain is as good

_VANISHING = {"disappear": {"probability": 0.5, "at": [0, 10]}}
_RESHAPING, _OVERLOOKING, _MISEXAMINING = (
    {name: {"probability": 0.5}} for name in ("change-shape", "overlook", "misexamine")
)
_GROUPS: dict[str, list[dict[str, Any]]] = {
    "the paper's cases": [_VANISHING, _RESHAPING, _OVERLOOKING, _MISEXAMINING, {}],
    "several contingencies": [
        _VANISHING | _OVERLOOKING,
        _VANISHING | _OVERLOOKING | _RESHAPING,
        TROUBLED,
    ],
}
_NO_BETTER = {
    "gains or loses 100 by turns of luck": ([100, -100], [1, 1]),
    "gains 5, but loses 400 once in 81": ([5, -400], [80, 1]),
    "loses 5, but gains 400 once in 81": ([-5, 400], [80, 1]),
}


@dataclass
class Decision:
    own: list[Score]
    revised: list[list[Score]]
    upper_bounds: list[float]
    exact: list[bool]

    def __post_init__(self) -> None:
        self.gains = [list(map(lead, scores, self.own)) for scores in self.revised]
        self.utilities = [[score.utility for score in each] for each in (self.own, *self.revised)]
        self._true = [fmean(gains) for gains in self.gains]

    def is_right(self, choice: int | None) -> bool:
        gain = 0.0 if choice is None else self._true[choice]
        return gain >= max(0.0, *self._true) - TOLERANCE and (choice is None or gain > 0)


Method = Callable[[Decision, random.Random], tuple[int | None, int]]  # a choice, and its scenarios


def decisions(cases: list[dict[str, Any]], workers: xfrm.Workers) -> Iterator[Decision]:
    for rates in cases:
        mission = xfrm.load("errand", changes={"model": rates}, workers=workers)
        result, sampler = mission.improve(1), mission.sampler(mission.projector(0))
        plans = [mission.program, *(each.revision.program for each in result.accepted)]
        for number, plan in enumerate(plans, 1):
            trials = [trial for trial in result.trials if trial.round == number]
            tables = [
                list(sampler.scores("table", [(program, range(TABLE))]))
                for program in (plan, *(trial.revision.program for trial in trials))
            ]
            own, *revised = ([each.score for each in table] for table in tables)
            exact = [table[0][1] == tables[0][0][1] == NO_DRAWS for table in tables[1:]]
            if trials:
                yield Decision(own, revised, [trial.upper_bound for trial in trials], exact)


def raced(decision: Decision, luck: random.Random) -> tuple[int | None, int]:
    runners = [
        Runner(h, exact=e) for h, e in zip(decision.upper_bounds, decision.exact, strict=True)
    ]
    table = range(len(decision.own))
    rows: list[int] = []

    def draw(lengths: dict[Runner, int]) -> None:
        rows.extend(luck.choices(table, k=max([len(rows), *lengths.values()]) - len(rows)))
        for runner, length in lengths.items():
            gains = decision.gains[runners.index(runner)]
            runner.gains += [gains[number] for number in rows[len(runner.gains) : length]]

    winner = race(runners, draw, stake(luck.choices(decision.own, k=SAMPLES)), SAMPLES)
    spent = len(rows) + sum(
        len(runner.gains) + 3 for runner in runners
    )  # 3 to find its upper bound
    return None if winner is None else runners.index(winner), spent


def paired(size: int) -> Method:
    """All plans meet the same draws. The best mean gain is taken if a paired test is sure of it."""

    def decide(decision: Decision, luck: random.Random) -> tuple[int | None, int]:
        rows = luck.choices(range(len(decision.own)), k=size)
        samples = [[gains[number] for number in rows] for gains in decision.gains]
        best = max(range(len(samples)), key=lambda index: fmean(samples[index]))
        error = _deviation(samples[best]) / math.sqrt(size)
        sure = fmean(samples[best]) > NormalDist().inv_cdf(1 - RISK) * error + 1e-9
        return best if sure else None, size * len(decision.utilities)

    return decide


def independent(size: int) -> Method:
    """The best mean is taken if a one-sided test at the same risk puts it above the plan's."""

    def decide(decision: Decision, luck: random.Random) -> tuple[int | None, int]:
        own, *revised = (
            NormalDist(fmean(sample), _deviation(sample) / math.sqrt(size))
            for sample in (luck.choices(utilities, k=size) for utilities in decision.utilities)
        )
        best = max(range(len(revised)), key=lambda index: revised[index].mean)
        gain = revised[best] - own
        sure = gain.mean > NormalDist().inv_cdf(1 - RISK) * gain.stdev + 1e-9
        return best if sure else None, size * len(decision.utilities)

    return decide


def _deviation(sample: list[float]) -> float:
    mean = fmean(sample)
    return math.sqrt(sum((value - mean) ** 2 for value in sample) / (len(sample) - 1))


def judged(suite: list[Decision], method: Method) -> tuple[float, float]:
    """The share of right decisions, and the mean number of scenarios for one."""
    luck = random.Random(0)
    made = [(each, *method(each, luck)) for each in suite for _ in range(REPEATS)]
    return fmean(d.is_right(choice) for d, choice, _ in made), fmean(spent for *_, spent in made)


def no_better(gains: list[int], weights: list[int]) -> Decision:
    """A plan that always earns 400, and a revision with these gains."""
    spread = [g for g, weight in zip(gains, weights, strict=True) for _ in range(weight)]
    scores = [Score(400 + gain, 0, 4, 4, earned=400) for gain in (0, *spread)]
    return Decision(scores[:1] * len(spread), [scores[1:]], [max(gains)], [False])


def compare(title: str, suite: list[Decision]) -> None:
    """The fixed size is the least, chosen in hindsight, that is right as often as racing."""
    row(f"{title}: {len(suite)} decisions", "right", "scenarios", "racing ÷ this")
    right, spent = judged(suite, raced)
    row("  keyed draws and racing", f"{right:.1%}", f"{spent:,.0f}")
    for peer in (paired, independent):
        for size in (round(8 * 2 ** (step / 2)) for step in range(21)):
            theirs, cost = judged(suite, peer(size))
            if theirs >= right:
                break
        label = f"  {peer.__name__}, {size:,} a plan"
        row(label, f"{theirs:.1%}", f"{cost:,.0f}", f"{spent / cost:.2f}")


def main() -> None:
    with xfrm.Workers() as workers:
        suites = {name: list(decisions(cases, workers)) for name, cases in _GROUPS.items()}
    suites["all"] = [decision for suite in suites.values() for decision in suite]
    for name, suite in suites.items():
        compare(name, suite)

    row(
        f"accepted of 5,000, at a stated risk of {RISK:.0%}",
        "racing",
        "paired 64",
        "unpaired 64",
    )
    for name, outcomes in _NO_BETTER.items():
        suite = [no_better(*outcomes)] * (5000 // REPEATS)
        ways = raced, paired(64), independent(64)
        row(f"  {name}", *(f"{1 - judged(suite, way)[0]:.2%}" for way in ways))


if __name__ == "__main__":
    main()
