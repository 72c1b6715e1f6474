"""Table 1 of the policy-repair paper: repairing policies against making them anew."""

from pathlib import Path
from time import perf_counter
from typing import Any

import xfrm

_CASES = {  # the size, the walls and the horizon
    "standard": ([15, 12], 16, 3),
    "small": ([9, 6], 8, 3),
    "horizon": ([15, 12], 16, 4),
    "small-milder": ([9, 6], 8, 3),
}
_MILDER = {"noise": 0.1, "astray": 0.15, "lose-gold": 0.15}  # the paper's 30%, shared by the two
_METHODS = {"pddl": "pddl", "brute-force": "brute-force", "no-repair": "none"}

# Successes, policies and repairs in the paper's 100 runs, and the seconds of a run.
_TABLE_1 = {
    "standard": [(91, 740, 722, 19.53), (87, 713, 676, 13.95), (93, 1213, 0, 17.26)],
    "small": [(87, 713, 759, 14.62), (89, 728, 617, 13.57), (95, 1251, 0, 16.58)],
    "horizon": [(90, 612, 629, 58.71), (89, 606, 704, 53.13), (91, 921, 0, 92.85)],
}


def mission_for(case: str, method: str, seed: int, include: tuple[Path, ...] = ()) -> Any:
    """Each seed of a case has its own maze, so no run gains from what another worked out."""
    size, walls, horizon = _CASES[case]
    changes = {"size": size, "walls": walls, "maze": seed * len(_CASES) + [*_CASES].index(case)}
    changes["job"] = f'(hunt :horizon {horizon} :repair "{_METHODS[method]}")'
    if case == "small-milder":
        changes["truth"] = {name: {"probability": rate} for name, rate in _MILDER.items()}
    return xfrm.load("wumpus", include=include, changes=changes)


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    mission = mission_for(case, method, seed, include)
    began = perf_counter()
    run = mission.run(seed, planning=False)
    seconds, thinking = perf_counter() - began, run.record.thinking
    return {
        "success": float(run.went_well),
        "plans": thinking.plans,
        "repairs": thinking.repairs,
        "seconds": seconds,
    }


experiment = xfrm.Experiment(
    title="Repairing policies in the Wumpus world",
    cases=tuple(_CASES),
    methods=tuple(_METHODS),
    trial=_trial,
    published={
        (case, method): {"success": won / 100, "plans": p / 100, "repairs": r / 100, "seconds": s}
        for case, rows in _TABLE_1.items()
        for method, (won, p, r, s) in zip(_METHODS, rows, strict=True)
    },
    footnote="Figures are for one run. Seconds are the wall clock's. In small-milder, a move goes "
    "astray with 0.15 and loses the gold with 0.15; in the others, each has 0.3.",
)
