"""The cleaner story over many seeds: how often all four balls arrive, and whether gains hold.

The planner claims a gain for each revision. The same run without planning shows what it was worth.

    python -m benchmarks.cleaner [SEEDS]
"""

import sys
from statistics import fmean, stdev

import xfrm


def main() -> None:
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 40)
    mission = xfrm.load("cleaner")
    planned, plain = ([mission.run(n, planning=on) for n in seeds] for on in (True, False))
    claimed = [
        sum(each.gain.mean for made in run.decisions if made.swapped_at for each in made.accepted)
        for run in planned
    ]
    measured = [a.score.utility - b.score.utility for a, b in zip(planned, plain, strict=True)]

    for name, runs in (("With planning", planned), ("Without", plain)):
        whole = sum(run.score.achieved == run.score.total for run in runs)
        utility = fmean(run.score.utility for run in runs)
        print(f"{name}: all delivered in {whole} of {len(seeds)} runs, utility {utility:.0f}")
    for name, gains in (("Claimed", claimed), ("Measured", measured)):
        print(f"{name} gain: {fmean(gains):.0f} ± {2 * stdev(gains) / len(gains) ** 0.5:.0f}")


if __name__ == "__main__":
    main()
