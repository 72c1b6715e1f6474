"""Results as JSON."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from xfrm.plan.values import show
from xfrm.planner.experiment import Experiment, Row
from xfrm.planner.mission import Improvement, Run
from xfrm.planner.outlook import Outlook, Risk

FORMAT = 1

Data = dict[str, Any]


def dumps(data: Data) -> str:
    return json.dumps({"format": FORMAT, **data}, indent=2, allow_nan=False)


def run(result: Run, has_world: bool) -> Data:
    record, score = result.record, result.score
    data: Data = {
        "status": "failed" if record.failure else "succeeded",
        "failure": record.failure.kind if record.failure else None,
        "duration": record.duration,
        "notes": [[time, _plain(value)] for time, value in record.notes],
    }
    if record.failure is not None:
        data["details"] = _plain(record.failure.details)
    if has_world:
        data["utility"] = score.utility
        data["goals"] = {"achieved": score.achieved, "total": score.total}
        data["swaps"] = [
            {
                "time": decision.swapped_at,
                "failure_model": accepted.revision.failure_model,
                "rule": accepted.revision.rule,
                "reason": decision.reason,
            }
            for decision in result.decisions
            if decision.swapped_at is not None
            for accepted in decision.accepted
        ]
    return data


def outlook(result: Outlook) -> Data:
    return {
        "scenarios": result.scenarios,
        "utility": asdict(result.utility),
        "duration": asdict(result.duration),
        "goals": asdict(result.achieved) | {"total": result.total.mean},
        "failures": [_risk(risk) for risk in result.risks],
    }


def _risk(risk: Risk) -> Data:
    case = risk.example
    return {
        "model": case.path[-1],
        "path": case.path,
        "cause": case.cause,
        "probability": risk.probability.mean,
        "low": risk.probability.low,
        "high": risk.probability.high,
        "example": case.complaint,
        "evidence": [
            {"time": item.time, "what": item.text, "source": item.origin and item.origin.brief}
            for item in case.evidence
        ],
    }


def improvement(result: Improvement) -> Data:
    return {
        "before": outlook(result.before),
        "after": outlook(result.after),
        "revisions": [
            {
                "failure_model": accepted.revision.failure_model,
                "rule": accepted.revision.rule,
                "gain": asdict(accepted.gain),
            }
            for accepted in result.accepted
        ],
        "plan": result.plan,
    }


def rows(experiment: Experiment, results: Sequence[Row]) -> list[Data]:
    return [
        {
            "case": row.case,
            "method": row.method,
            **{name: estimate.mean for name, estimate in row.measures.items()},
            "intervals": {name: [e.low, e.high] for name, e in row.measures.items()},
            "paper": experiment.published.get((row.case, row.method)),
        }
        for row in results
    ]


def _plain(value: Any, depth: int = 50) -> Any:
    """What JSON has no form for is given as Hy text."""
    if (
        value is None
        or isinstance(value, str)
        or (isinstance(value, int) and abs(value) < 10**4000)
    ):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if depth and isinstance(value, list | tuple):
        return [_plain(item, depth - 1) for item in value]
    if depth and isinstance(value, dict):
        keys = [key if isinstance(key, str) else show(key) for key in value]
        return dict(zip(keys, _plain(list(value.values()), depth), strict=True))
    return show(value)
