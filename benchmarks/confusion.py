"""Which leaves the critic picks when one known contingency is at work, or several.

python -m benchmarks.confusion [ERRANDS]
"""

import random
import sys
from collections import Counter

from benchmarks.errands import CONTINGENCIES, FITTING, random_errand


def leaves(seed: int, contingencies: list[str]) -> list[str]:
    """The leaf of each failure in one run. One that stops short of a leaf is "unclassified"."""
    mission = random_errand(seed, contingencies)
    run = mission.run(seed, planning=False)
    diagnoses = mission.critic.diagnose(run.record, mission.job)
    found = [d.path[-1] if d.cause != "unknown" else "unclassified" for d in diagnoses]

    missed = run.score.total - run.score.achieved
    unexplained = max(missed, run.record.failure is not None) - len(found)
    return found + ["unclassified"] * unexplained


def main(errands: int) -> None:
    print("| Contingency | Failures | Fitting | Unclassified | Leaves |\n|---|--:|--:|--:|---|")
    for name in (*CONTINGENCIES, "several"):
        counts: Counter[str] = Counter()
        for seed in range(errands):
            rng = random.Random(seed)
            on = rng.sample(CONTINGENCIES, rng.randint(2, 8)) if name == "several" else [name]
            counts.update(leaves(seed, on))

        total = counts.total()
        fit = sum(counts[leaf] for leaf in FITTING.get(name, ())) / max(total, 1)
        fitting = f"{fit:.2%}" if name in FITTING else ""
        listing = ", ".join(f"`{leaf}` {count:,}" for leaf, count in counts.most_common())
        print(
            f"| {name} | {total:,} | {fitting} | {counts['unclassified']} | {listing} |", flush=True
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
