"""`project --exact` against closed forms, beside the time that plain sampling would need."""

import math
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import xfrm
from benchmarks.timing import row
from xfrm.planner.mission import Mission
from xfrm.projection.tilts import tail

SEEDS = range(3)
WORLD = """
import xfrm

class Steps(xfrm.World):
    @xfrm.action(seconds=lambda self, number, chance: 1 + number / 7)
    def step(self, number, chance):
        if self.luck.chance(chance, "slip", number):
            raise xfrm.Failure("slipped")

    @xfrm.action(seconds=xfrm.Normal(10, 2))
    def drive(self, leg):
        pass
"""
CASES = {
    "30 steps, 3 tries each": ("(for [n (range 30)] (retry 3 (step n 0.1)))", 1 - 0.999**30),
    "a normal time's tail": ("(with-timeout 19.5 (drive 0))", tail(4.75)),
    "a drive, then three slips": ("(seq (drive 0) (retry 3 (step 0 0.01)))", 1e-6),
    "the sum of five times": (
        f"(with-timeout {50 + 4.75 * 2 * math.sqrt(5)} (for [n (range 5)] (drive n)))",
        tail(4.75),
    ),
}


def sampling_seconds(mission: Mission, probability: float) -> float:
    """For an interval as narrow as importance sampling's: a tenth, at 99.9%."""
    count, projector = 2000, mission.projector(0)
    started = time.perf_counter()
    for _ in projector.futures(mission.program, "peer", range(count)):
        pass
    each = (time.perf_counter() - started) / count
    return each * (3.29 / 0.1) ** 2 * (1 - probability) / probability


def main() -> None:
    row("", "seconds", "worst error", "covered", "by sampling")
    with TemporaryDirectory() as folder:
        scenario = Path(folder, "worlds/steps/scenarios/case.toml")
        scenario.parent.mkdir(parents=True)
        (scenario.parents[1] / "world.py").write_text(WORLD)
        for name, (job, truth) in CASES.items():
            scenario.write_text(f"world = 'steps'\njob = '{job}'")
            mission, started = xfrm.load(scenario), time.perf_counter()
            found = [mission.project(seed=seed, exact=True).risks[0].probability for seed in SEEDS]
            seconds = (time.perf_counter() - started) / len(SEEDS)
            error = max(abs(each.mean / truth - 1) for each in found)
            covered = sum(each.low - 1e-15 <= truth <= each.high + 1e-15 for each in found)
            peer = f"{sampling_seconds(mission, truth):,.0f}"
            row(f"  {name}", f"{seconds:.1f}", f"{error:.1%}", f"{covered} of {len(SEEDS)}", peer)


if __name__ == "__main__":
    main()
