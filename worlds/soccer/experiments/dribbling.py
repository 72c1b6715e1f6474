"""Section 5 of the policy-repair paper: the time to make a policy, and the time to repair one."""

from pathlib import Path

import xfrm

_HORIZONS = {"horizon-2": 2, "horizon-3": 3}
_METHODS = {"pddl": "pddl", "brute-force": "brute-force", "no-repair": "none"}


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    """Each seed of a case has its own lineup, so no run gains from what another worked out."""
    job = f'(attack :horizon {_HORIZONS[case]} :repair "{_METHODS[method]}")'
    changes = {"job": job, "cells": {"lineup": 2 * seed + _HORIZONS[case]}}
    run = xfrm.load("dribbling", include=include, changes=changes).run(seed, planning=False)
    thinking = run.record.thinking
    measures = {"success": float(run.went_well), "plans": thinking.plans}
    measures["plan_ms"] = 1000 * thinking.planning_seconds / thinking.plans
    if thinking.repairs:
        measures["repair_ms"] = 1000 * thinking.repairing_seconds / thinking.repairs
    return measures


experiment = xfrm.Experiment(
    title="Repairing policies for dribbling",
    cases=tuple(_HORIZONS),
    methods=tuple(_METHODS),
    trial=_trial,
    published={
        ("horizon-2", "pddl"): {"plan_ms": 27, "repair_ms": 138},
        ("horizon-3", "pddl"): {"plan_ms": 302, "repair_ms": 138},
        ("horizon-3", "brute-force"): {"plan_ms": 302, "repair_ms": 305},
    },
    footnote="Times are the wall clock's, for one policy and for one repair.",
    runs=30,
)
