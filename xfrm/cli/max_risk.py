"""`--max-risk` on the command line."""

import math
from decimal import Decimal, DecimalException

from xfrm.cli.options import RISK_SCENARIOS
from xfrm.errors import InputError
from xfrm.planner.risk_limit import RiskLimit, RiskOutcome

# 2 is taken: it is bad input, for every command.
EXIT_STATUS = {RiskOutcome.PASS: 0, RiskOutcome.FAIL: 1, RiskOutcome.UNDECIDED: 3}

_EXAMPLE = "such as 0.05 or 5%"


def risk_limit(
    written: str | None, confidence: float, fewest: int, most: int | None, seconds: float | None
) -> RiskLimit | None:
    """Return the limit that the options state, or None without `--max-risk`.

    `fewest` is the sample that the user has asked for, or 0. Bad options raise `InputError`.
    """
    if written is None:
        if most is not None:
            hint = "add --max-risk, or give -n"
            raise InputError("--max-scenarios goes with --max-risk", hint=hint)
        return None
    if most is not None and most < fewest:
        message = f"--max-scenarios {most} is less than the sample of {fewest} that was asked for"
        raise InputError(message, hint="raise it, or leave out -n and --risk")
    if seconds is not None and not seconds > 0:
        raise InputError("--seconds must be above 0", hint="such as 60")
    most = most or max(RISK_SCENARIOS, fewest)
    return RiskLimit(_probability(written), confidence, most, seconds or math.inf)


def _probability(written: str) -> float:
    text = written.strip()
    is_percentage = text.endswith("%")
    try:  # in decimal, since 0.7 / 100 is not 0.007 in binary
        value = float(Decimal(text.removesuffix("%")) / (100 if is_percentage else 1))
    except DecimalException:
        value = math.nan
    if math.isnan(value):
        raise InputError(f"--max-risk {written!r} is not a probability", hint=_EXAMPLE)
    if not 0 <= value < 1:
        is_bare_percentage = 1 <= value < 100 and not is_percentage
        hint = f"did you mean {text}%?" if is_bare_percentage else _EXAMPLE
        raise InputError(f"--max-risk {text} must be at least 0 and below 1 (100%)", hint=hint)
    return abs(value)  # without the sign of -0
