"""Two robots under random durations: a partial order with repairs, beside a plain replanner.

    python -m benchmarks.temporal [SEEDS]

Both run the scenario `ward` with the same planners and the same luck. The replanner does the
plan's actions one after the other, checks each one's effects, and plans anew when one has failed.
"""

import sys

import xfrm
from xfrm.projection.statistics import mean_of

REPLANNER = """(defplan main []
  (while (not (solved?))
    (let [solution (plan-anew)]
      (try
        (for [[action effects] (zip solution.actions solution.effects)]
          (perform #* action)
          (when (not (met? effects)) (fail "no-effect")))
        (except [no-effect not-applicable] None)))))"""
METHODS = {"partial order": "(solve-problem)", "sequence, replanned whole": REPLANNER}


def main(seeds: int) -> None:
    """Print each method's means at three levels of noise."""
    print("| Noise | Method | Solved | Makespan in s | Planner calls |\n|--:|---|--:|--:|--:|")
    for noise in (0.0, 0.1, 0.3):
        for name, job in METHODS.items():
            changes = {"job": job, "truth": {"noise": {"probability": noise}}}
            mission = xfrm.load("ward", changes=changes)
            runs = [mission.run(seed, planning=False) for seed in range(seeds)]
            time = mean_of([run.score.duration for run in runs])
            calls = mean_of([run.record.world.figures()["planner_calls"] for run in runs])
            figures = f"{time.mean:.1f} ± {time.high - time.mean:.1f} | {calls.mean:.2f}"
            print(
                f"| {noise:g} | {name} | {sum(r.went_well for r in runs)} of {seeds} | {figures} |"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
