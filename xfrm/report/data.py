"""Results as JSON."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from xfrm.causes.sensitivity import RateWorth
from xfrm.critic.findings import Diagnosis, Mischance, Reason
from xfrm.errors import Origin
from xfrm.plan.inert import Instance, Member, plain
from xfrm.plan.printing import pretty
from xfrm.plan.values import in_order, show
from xfrm.planner.experiment import Experiment, Row
from xfrm.planner.logbook import Run
from xfrm.planner.mission import Improvement
from xfrm.planner.outlook import Outlook
from xfrm.planner.risks import Risk
from xfrm.planner.trials import Accepted, Trial
from xfrm.report.adaptations import first_plan
from xfrm.report.causes import draw_name
from xfrm.report.revisions import diff_lines
from xfrm.workbench.checking import Checked
from xfrm.workbench.study import Answers, Proof, Verdict

FORMAT = 1

Data = dict[str, object]


def dumps(data: Mapping[str, object]) -> str:
    """Return JSON text that starts with the format's version. numpy's numbers are allowed."""
    return json.dumps({"format": FORMAT, **data}, indent=2, allow_nan=False, default=_plain)


def run(result: Run, has_world: bool) -> Data:
    """Describe how a run ended. With `has_world`, add its score, figures and plan swaps."""
    record, score = result.record, result.score
    data: Data = {
        "status": "failed" if record.failure else "succeeded",
        "failure": record.failure.kind if record.failure else None,
        "duration": record.duration,
        "notes": [[time, _plain(value)] for time, value in record.notes],
    }
    if record.failure is not None:
        data["details"] = _plain(record.failure.details)
    if record.adaptations:
        data["adaptations"] = record.adaptations
    if record.thinking.plans:
        data |= {"policies": record.thinking.plans, "repairs": record.thinking.repairs}
    if planned := first_plan(record):
        data["plan"] = pretty(planned)
    if has_world:
        data |= _plain(record.world.figures())
        data["utility"] = score.utility
        data["goals"] = {"achieved": score.achieved, "total": score.total}
        if score.violated:
            data["violated"] = score.violated
        if score.missed_deadline:
            data["missed_deadline"] = score.missed_deadline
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
        if proposals := [decision for decision in result.decisions if decision.proposed]:
            data["proposals"] = [
                {
                    "time": decision.time,
                    "revisions": list(map(_revision, decision.proposed)),
                    "plan": decision.proposed[-1].revision.program.plan.text,
                }
                for decision in proposals
            ]
    return data


def outlook(result: Outlook, confidence: float) -> Data:
    """Describe a plan's projected scores and failures, and the risk that the sample rules out."""
    return {
        "scenarios": result.scenarios,
        "utility": asdict(result.utility),
        "duration": asdict(result.duration),
        "success": asdict(result.success),
        "goals": asdict(result.achieved) | {"total": result.total.mean},
        "failures": [_risk(risk) for risk in result.risks],
        "rules_out": {"risk": result.rules_out(confidence), "confidence": confidence},
    }


def projection(result: Outlook, confidence: float) -> Data:
    """Describe an outlook with its ranking of rates, and how exact it is if that was asked for."""
    data = outlook(result, confidence) | {"rates": list(map(_rate, result.rates))}
    if result.untried:
        data["untried"] = result.untried
    if result.method != "sampling":
        data |= {"method": result.method, "unexplored": result.unexplored}
    return data


def _rate(rate: RateWorth) -> Data:
    figures = {"probability": rate.probability, "ideal": rate.ideal, "gain": asdict(rate.gain)}
    return {"rate": rate.name} | figures


def _risk(risk: Risk) -> Data:
    share, told = risk.probability, risk.explanation
    return _case(risk.example) | {
        "probability": share.mean,
        "low": share.low,
        "high": share.high,
        "rare": risk.is_rare,
        "story": told.story,
        "cut_sets": told.cut_sets and [list(map(_draw, each)) for each in told.cut_sets],
        "blame": {"step": told.blame.step} | asdict(told.blame.origin),
    }


def _draw(draw: Mischance) -> Data:
    return {
        "what": draw_name(draw),
        "purpose": _plain(draw.purpose),
        "number": draw.number,
        "outcome": draw.outcome,
        "probability": draw.probability,
        "step": draw.step or None,
        "source": draw.origin and draw.origin.brief,
    }


def _case(case: Diagnosis) -> Data:
    return {
        "model": case.path[-1],
        "path": case.path,
        "cause": case.cause,
        "example": case.complaint,
        "evidence": [
            {"time": item.time, "what": item.text, "source": item.origin and item.origin.brief}
            for item in case.evidence
        ],
    }


def improvement(result: Improvement, confidence: float) -> Data:
    """Describe the outlook before and after, the accepted revisions, and the revised plan."""
    return {
        "before": outlook(result.before, confidence),
        "after": outlook(result.after, confidence),
        "revisions": list(map(_revision, result.accepted)),
        "gain": asdict(result.gain),
        "measured_on": result.measured,
        "stopped": result.stopped.name.lower(),
        "tried": Counter(trial.revision.rule for trial in result.trials),
        "missing": result.missing,
        "plan": result.plan,
    }


def _revision(accepted: Accepted) -> Data:
    revision = accepted.revision
    return {
        "failure_model": revision.failure_model,
        "rule": revision.rule,
        "gain": asdict(accepted.gain),
        "reason": revision.reason,
        "needs_next": accepted.needs_next,
        "diff": "".join(f"{line}\n" for change in revision.changes for line in diff_lines(change)),
    }


def answers(result: Answers, scenarios: int) -> Data:
    """Describe a query's answers, each with the share of the scenarios that give it."""
    table = [
        {"bindings": dict(zip(result.variables, values, strict=True)), "share": share}
        for values, share in result.rows
    ]
    return {
        "scenarios": scenarios,
        "share": result.share,
        "answers": table,
        "truncated": result.truncated,
    }


def _reason(line: Reason) -> Data:
    source = line.origin and line.origin.brief
    parts = list(map(_reason, line.parts))
    return {"text": line.text, "held": line.held, "source": source, "parts": parts}


def proofs(found: Sequence[Proof]) -> Data:
    """Describe each kind of failure, with the proof of its classification."""
    return {
        "failures": [
            _case(each.diagnosis)
            | {"probability": each.share, "proof": list(map(_reason, each.levels))}
            for each in found
        ]
    }


def verdict(result: Verdict) -> Data:
    """Describe how often a failure model or a rule fired, and why it did or did not."""
    return {"name": result.name, "share": result.share, "reason": _reason(result.reason)}


def trials(results: Sequence[Trial]) -> Data:
    """Describe each candidate revision of a search, and why it was kept or dropped."""
    return {
        "candidates": [
            {
                "round": trial.round,
                "rule": trial.revision.rule,
                "failure_model": trial.revision.failure_model,
                "gain": trial.gain and asdict(trial.gain),
                "kept": trial.kept,
                "verdict": trial.verdict,
            }
            for trial in results
        ]
    }


def checked(result: Checked) -> Data:
    """Describe the problems that a check found, and the result of each test."""
    return {
        "problems": [
            asdict(each.origin or Origin("")) | {"message": each.message, "hint": each.hint}
            for each in result.problems
        ],
        "tests": [
            {"name": test.name, "passed": not test.complaints, "complaints": test.complaints}
            for test in result.tests
        ],
    }


def rows(experiment: Experiment, results: Sequence[Row]) -> list[Data]:
    """Describe an experiment's rows: means, intervals, and any published figures."""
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
    """Make a value fit for JSON: a set is a list, a dataclass an object, and the rest Hy text."""
    value = plain(value)
    if isinstance(value, Member):
        return value.value if isinstance(value, str | int | float) else show(value)
    if isinstance(value, Instance):
        value = value.fields
    elif isinstance(value, set | frozenset):
        value = in_order(value)
    is_printable_int = isinstance(value, int) and abs(value) < 10**4000
    if value is None or isinstance(value, str) or is_printable_int:
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    if depth and isinstance(value, list | tuple):
        return [_plain(item, depth - 1) for item in value]
    if depth and isinstance(value, dict):
        keys = [_plain(key) if isinstance(key, str) else show(key) for key in value]
        return dict(zip(keys, _plain(list(value.values()), depth), strict=True))
    return show(value)
