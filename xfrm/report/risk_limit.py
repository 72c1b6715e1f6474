"""The verdict of `--max-risk`, in words and as JSON."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context

from rich.text import Text

from xfrm.planner.risk_limit import RiskOutcome, RiskVerdict
from xfrm.report.wording import counted
from xfrm.workbench.tree_review import TreeReview
from xfrm.world.scenario import Scenario

_WORDS = {
    RiskOutcome.PASS: ("is within", "green"),
    RiskOutcome.FAIL: ("is above", "red"),
    RiskOutcome.UNDECIDED: ("may be above or below", "yellow"),
}


def lines(
    verdict: RiskVerdict, scenario: Scenario, tree: TreeReview | None, exact: bool
) -> list[Text]:
    """Render any caveats, and then the verdict: one line that starts with its outcome.

    `exact` says whether exact odds have been tried.
    """
    return [*_premises(scenario, tree), *_advice(verdict, exact), _line(verdict)]


def _line(verdict: RiskVerdict) -> Text:
    relation, colour = _WORDS[verdict.outcome]
    limit = _percent(verdict.limit.probability, 12)
    claim = f"{verdict.outcome.upper()}: the risk of failure {relation} the limit of {limit}."
    return Text.assemble((claim, f"bold {colour}"), " ", _grounds(verdict))


def _advice(verdict: RiskVerdict, exact: bool) -> Iterator[Text]:
    limit = verdict.limit
    if verdict.outcome is RiskOutcome.UNDECIDED:
        spent, cure = f"its limit of {counted(limit.scenarios, 'scenario')}", "--max-scenarios"
        if verdict.scenarios < limit.scenarios:
            spent, cure = f"its limit of {limit.seconds:g} s", "--seconds"
        advice = f"Raise {cure}{'' if exact else ', or try --exact'}."
        if not limit.probability:
            advice = "No sample can show a risk of 0: that takes --exact, and every future listed."
        yield Text(f"The sample stopped at {spent}, so the exit status is 3. {advice}", "yellow")


def _premises(scenario: Scenario, tree: TreeReview | None) -> Iterator[Text]:
    if (scenario.model, scenario.expected) != (scenario.truth, scenario.setup):
        words = "The verdict is about the robot's model, which differs from the scenario's truth."
        yield Text(words, "yellow")
    if assumptions := len(tree.assumptions) if tree else 0:
        words = f"The verdict rests on {counted(assumptions, 'assumption')} about the tree's nodes"
        yield Text(f'{words}: see "Assumed".', "yellow")


def data(verdict: RiskVerdict) -> dict[str, object]:
    """Describe the verdict as JSON."""
    risk = verdict.risk
    return {
        "max_risk": {
            "limit": verdict.limit.probability,
            "verdict": verdict.outcome,
            "probability": risk.mean,
            "low": risk.low,
            "high": risk.high,
            "confidence": verdict.confidence,
            "method": verdict.method,
            "scenarios": verdict.scenarios,
            "failed": verdict.failed,
            "summary": _line(verdict).plain,
        }
    }


def _grounds(verdict: RiskVerdict) -> str:
    risk, sure = verdict.risk, f"at {_percent(verdict.confidence, 12)} confidence"
    digits = _digits_to_tell(verdict)
    low, high = _percent(risk.low, digits, ROUND_FLOOR), _percent(risk.high, digits, ROUND_CEILING)
    match verdict.method:
        case "deterministic":
            fate = "always" if verdict.failed else "never"
            return f"Nothing is left to chance, and the plan {fate} fails."
        case "sampling":
            count = f"{verdict.failed:,} of {counted(verdict.scenarios, 'scenario')} failed"
            return f"{count}, so the risk is {low} to {high}, {sure}."
        case "enumeration" if _percent(risk.low, digits) == _percent(risk.high, digits):
            return f"It is {_percent(risk.mean, digits)}, by enumeration."
        case "enumeration":
            return f"It is {low} to {high}, by enumeration."
        case "importance":
            return f"It is at least {low}, by importance sampling, {sure}."
        case "rare":
            return f"One rare failure alone makes it at least {low}, {sure}."


def _digits_to_tell(verdict: RiskVerdict) -> int:
    """Enough that rounding does not put an end of the interval on the limit, or across it."""
    risk, limit = verdict.risk, verdict.limit.probability
    gaps = [abs(end - limit) / limit for end in (risk.low, risk.high) if limit]
    nearest = min((gap for gap in gaps if gap > 1e-9), default=1.0)
    return next(digits for digits in range(3, 12) if nearest > 10 ** (1 - digits))


def _percent(share: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> str:
    rounded = Context(digits, rounding).create_decimal(f"{100 * share:.12g}").normalize()
    return f"{rounded:f}%" if rounded.adjusted() > -9 else f"{rounded:g}%"
