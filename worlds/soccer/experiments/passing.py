"""Chapter 5 of Cooksey's thesis: four replan policies for a passer that is marked."""

from functools import cache
from pathlib import Path
from typing import Any

import xfrm


@cache
def _mission(case: str, method: str, include: tuple[Path, ...]) -> Any:
    job = [
        f'(as-robot "Tb" (with-replan-policies ["{method}"] (pass-ball)))',
        '(as-robot "Tr" (receive-pass))',
    ]
    changes = {"job": job, "passing": {"random": case == "random"}}
    return xfrm.load("passing", include=include, changes=changes)


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    score = _mission(case, method, include).run(seed, planning=False).score
    return {"success": float(score.achieved), "duration": score.duration}


experiment = xfrm.Experiment(
    title="Passing with marking",
    cases=("marking", "random"),
    methods=("base", "dribble-0", "dribble-0.15", "change-zone"),
    trial=_trial,
    published={("marking", "dribble-0.15"): {"success": 0.37}},
    footnote="For marking, Cooksey's thesis finds base < dribble-0 < dribble-0.15 < change-zone, "
    "and its text gives one rate. From random places it finds dribbling and change-zone alike, "
    "and base much better than it is under marking.",
)
