"""What the ocean's experiments share."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import xfrm

POLICIES = ("satellite", "goto-satellite", "goto", "connect-goto", "star-goto")
TEAM = {"range": 0.1, "delay": 3, "central": 600}

_SWEEP_SPEED = 0.00128  # a tenth of the usual one, as in section 6.3


def fixed(policy: str) -> str:
    """The job that tries this policy, and then the satellite."""
    return f"(with-replan-policies [{' '.join(dict.fromkeys([policy, 'satellite']))}] (survey))"


def sweep(
    title: str,
    axis: str,
    values: Iterable[float],
    changes: Callable[[float, str], dict[str, Any]],
    methods: Sequence[str] = POLICIES,
    footnote: str = "",
) -> xfrm.Experiment:
    """`changes` gives the scenario's keys for a value and a method."""

    @lru_cache(maxsize=4)
    def mission(case: str, method: str, include: tuple[Path, ...]) -> Any:
        keys = {"speed": _SWEEP_SPEED, "job": fixed(method)} | changes(float(case), method)
        return xfrm.load("ocean", include=include, changes=keys)

    def trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
        return {"duration": mission(case, method, include).run(seed, planning=False).score.duration}

    cases = [f"{value:g}" for value in values]
    return xfrm.Experiment(title, cases, methods, trial, footnote=footnote, axis=axis)
