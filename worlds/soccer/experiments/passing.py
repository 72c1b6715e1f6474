"""Chapters 5 and 8 of Cooksey's thesis: replan policies for a passer that is marked."""

from functools import cache
from pathlib import Path
from typing import Any

import xfrm

_POLICIES = ("base", "dribble-0", "dribble-0.15", "change-zone")
_CASES: dict[str, dict[str, Any]] = {
    "marking": {},
    "stealing": {"steals": "when-loose"},
    "pressing": {"steals": "always"},
    "random": {"random": True},
}
_PRACTICE = 500  # runs with each policy


def _load(case: str, policies: str, include: tuple[Path, ...], learned: Any = None) -> Any:
    job = [
        f'(as-robot "Tb" (with-replan-policies {policies} (pass-ball)))',
        '(as-robot "Tr" (receive-pass))',
    ]
    changes = {"job": job, "passing": _CASES[case]}
    return xfrm.load("passing", include=include, changes=changes, learned=learned)


@cache
def _mission(case: str, method: str, include: tuple[Path, ...]) -> Any:
    if method in _POLICIES:
        return _load(case, f'["{method}"]', include)
    names = " ".join(f'"{name}"' for name in _POLICIES)
    policies = f"[{names}] :order learned :by success :features (situation)"
    learned = xfrm.learn(_load(case, policies, include), runs=_PRACTICE)
    return _load(case, policies, include, learned)


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    score = _mission(case, method, include).run(seed, planning=False).score
    return {"success": float(score.achieved), "duration": score.duration}


experiment = xfrm.Experiment(
    title="Passing with marking",
    cases=tuple(_CASES),
    methods=dict.fromkeys(_CASES, _POLICIES) | {"random": (*_POLICIES, "learned")},
    trial=_trial,
    published={("marking", "dribble-0.15"): {"success": 0.37}},
    footnote="For marking, Cooksey's thesis finds base < dribble-0 < dribble-0.15 < change-zone, "
    "with p < 0.0001, 0.0452 and < 0.0001. From random places it finds the last two alike. "
    "In stealing, the marker goes for any loose ball; in pressing, it always does. "
    "learned is trained first, on other runs than these.",
    runs=500,
    proportion="success",
)
