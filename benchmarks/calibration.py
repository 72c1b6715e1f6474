"""How often a projection's 95% interval covers the mean of executed runs."""

from statistics import fmean
from typing import Any

import xfrm
from benchmarks.errands import TROUBLED
from benchmarks.timing import row

PROJECTIONS = 200
SCENARIOS = 100
RUNS = 4000

CASES: dict[str, dict[str, Any]] = {
    "half the balls vanish": {"disappear": {"probability": 0.5, "at": [0, 10]}},
    "one ball in a hundred vanishes": {"disappear": {"probability": 0.01, "at": [0, 10]}},
    "one ball in a thousand vanishes": {"disappear": {"probability": 0.001, "at": [0, 10]}},
    "six contingencies": TROUBLED,
}


def coverage(rates: dict[str, Any], workers: xfrm.Workers) -> float:
    mission = xfrm.load("errand", changes={"truth": rates, "model": rates}, workers=workers)
    executed = fmean(mission.run(seed, planning=False).score.utility for seed in range(RUNS))
    estimates = [mission.project(SCENARIOS, seed).utility for seed in range(PROJECTIONS)]
    return fmean(each.low <= executed <= each.high for each in estimates)


def main() -> None:
    row(f"{PROJECTIONS} projections of {SCENARIOS} scenarios", "covered")
    with xfrm.Workers() as workers:
        for name, rates in CASES.items():
            row(f"  {name}", f"{coverage(rates, workers):.1%}")


if __name__ == "__main__":
    main()
