"""How many scenarios a command projects."""

from xfrm.cli.options import MAX_SCENARIOS
from xfrm.errors import InputError
from xfrm.projection.statistics import scenarios_for


def sample_size(count: int | None, risk: float | None, confidence: float) -> int:
    """Return `count`, or enough scenarios to see a failure as likely as `risk`, or else 100.

    Raises `InputError` if both are given, a chance is out of range, or too many are needed.
    """
    if count is not None and risk is not None:
        raise InputError("-n and --risk exclude each other", hint="give one")
    for name, value, example in (("risk", risk, 0.01), ("confidence", confidence, 0.95)):
        if value is not None and not 0 < value < 1:
            raise InputError(f"--{name} must lie between 0 and 1", hint=f"such as {example}")
    if risk is None:
        return count or 100
    needed = scenarios_for(max(risk, 1e-300), confidence)
    if needed > MAX_SCENARIOS:
        message = f"--risk {risk:g} needs more than the limit of {MAX_SCENARIOS:,} scenarios"
        raise InputError(message, hint="give a higher risk or a lower confidence")
    return needed
