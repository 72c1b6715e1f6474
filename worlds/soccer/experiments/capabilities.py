"""The soccer robot of Weber and Wotawa with each component failing, aware of it and not."""

from functools import cache
from pathlib import Path
from typing import Any

import xfrm

_COMPONENTS = ("sonar", "kicker", "world-model", "behavior-exec")
_CRASHES: dict[str, list[dict[str, Any]]] = {"none": []}
_CRASHES |= {name: [{"component": name, "permanent": True}] for name in _COMPONENTS}
_CRASHES |= {f"{name}-restarts": [{"component": name}] for name in _COMPONENTS}
_JOBS = {
    "unaware": "(follow-strategy)",
    "aware": "(with-standby (follow-strategy))",
    "aware-concurrent": "(with-restarts (follow-strategy))",
}


@cache
def _mission(case: str, method: str, include: tuple[Path, ...]) -> Any:
    changes = {"crashes": _CRASHES[case], "job": _JOBS[method]}
    return xfrm.load("soccer", include=include, changes=changes)


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    run = _mission(case, method, include).run(seed, planning=False)
    score = run.score
    return {
        "scored": score.earned == 100,
        "blocked": 0 < score.earned < 100,
        "duration": score.duration,
        "futile": run.record.world.figures()["inapplicable"],
    }


experiment = xfrm.Experiment(
    title="A soccer robot that loses a component",
    cases=tuple(_CRASHES),
    methods=tuple(_JOBS),
    trial=_trial,
    footnote="The component crashes at the start: for good, or until it is restarted. "
    "Futile actions are those attempted without what they need. "
    "A run ends when no goal is left, or after 120 s.",
)
