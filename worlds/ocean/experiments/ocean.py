"""Sections 6.2.6 and 8.4.1 of Cooksey's thesis: which replan policy suits which sea."""

from functools import cache
from pathlib import Path
from typing import Any

import xfrm

from ._voyages import POLICIES, fixed

_WIDE = {"mean": 1, "spread": 0.2}
_SEAS = {
    "1": {"x": {"uniform": 0.1}, "y": {"mean": 2, "spread": 0.1}},
    "2": {"x": {"mean": 1, "spread": 0.05}},
    "3": {"x": _WIDE, "y": _WIDE, "rough": True},
}
_ORDERS = ("worst-case", "learned", "projected")


@cache
def _learned(include: tuple[Path, ...]) -> Any:
    return xfrm.learn(xfrm.load("ocean", include=include))


@cache
def _mission(case: str, method: str, include: tuple[Path, ...]) -> Any:
    """The shipped scenario has the mixed seas."""
    changes: dict[str, Any] = {"truth": {"seas": [_SEAS[case]]}} if case in _SEAS else {}
    if method in POLICIES:
        return xfrm.load("ocean", include=include, changes=changes | {"job": fixed(method)})

    policies = f"[{' '.join(POLICIES)}] :order {method} :features (situation)"
    changes["job"] = f"(with-replan-policies {policies} (survey))"
    learned = None if method == "projected" else _learned(include)
    return xfrm.load("ocean", include=include, changes=changes, learned=learned)


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    run = _mission(case, method, include).run(seed, planning=False)
    return {"duration": run.score.duration, "calls": run.record.world.figures()["satellite_calls"]}


experiment = xfrm.Experiment(
    title="Two vehicles that must find each other",
    cases=(*_SEAS, "mixed"),
    methods=dict.fromkeys(_SEAS, POLICIES) | {"mixed": POLICIES + _ORDERS},
    trial=_trial,
    footnote="Calls are those by satellite, of both vehicles. worst-case and learned are trained "
    "first, on other runs than these. The thesis gives only charts.",
)
