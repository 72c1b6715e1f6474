"""What planning and learning gain, over many seeds.

python -m benchmarks.outcomes [main-job | learning | cleaner]
"""

import sys
from collections.abc import Sequence

import xfrm
from xfrm.planner.logbook import Run
from xfrm.projection.statistics import mean_of


def summary(label: str, runs: Sequence[Run]) -> None:
    delivered = sum(run.score.achieved for run in runs) / sum(run.score.total for run in runs)
    swapped = sum(any(d.swapped_at for d in run.decisions) for run in runs) / len(runs)
    whole = sum(run.score.achieved == run.score.total for run in runs)
    utility = mean_of([run.score.utility for run in runs])
    print(
        f"{label}: {len(runs)} runs, {delivered:.1%} delivered, all of it in {whole} runs,"
        f" swaps in {swapped:.1%}, utility {utility.mean:.1f} ± {utility.margin:.1f}",
        flush=True,
    )


def compare(label: str, runs: Sequence[Run], baseline: Sequence[Run]) -> None:
    summary(label, runs)
    summary("  without", baseline)
    gain = mean_of([a.score.utility - b.score.utility for a, b in zip(runs, baseline, strict=True)])
    print(f"  gain on the same seeds {gain.mean:.1f} ± {gain.margin:.1f}")
    swaps = [[each for each in run.decisions if each.swapped_at] for run in runs]
    claim = mean_of([sum(a.gain.mean for made in own for a in made.accepted) for own in swaps])
    print(f"  the planner claimed {claim.mean:.1f} ± {claim.margin:.1f}", flush=True)


def with_and_without_planning(scenario: str, seeds: range) -> None:
    with xfrm.Workers() as workers:
        mission = xfrm.load(scenario, workers=workers)
        plain = [mission.run(seed, planning=False) for seed in seeds]
        compare(f"{scenario}, with planning", [mission.run(seed) for seed in seeds], plain)


def main_job() -> None:
    with_and_without_planning("errand", range(200))
    calm = xfrm.load("errand", changes={"truth": {}, "model": {}})
    summary("errand without disappear, with planning", [calm.run(seed) for seed in range(200)])


def learning() -> None:
    missions = [xfrm.load("learning", changes={"planner": {"learn": on}}) for on in (True, False)]
    compare("with learning", *([mission.run(seed) for seed in range(20)] for mission in missions))


def cleaner() -> None:
    with_and_without_planning("cleaner", range(40))


if __name__ == "__main__":
    measurements = {"main-job": main_job, "learning": learning, "cleaner": cleaner}
    for name in sys.argv[1:] or measurements:
        measurements[name]()
