"""Section 6.3.2 of Cooksey's thesis: the cost of a call by satellite."""

from ._voyages import TEAM, sweep

experiment = sweep(
    "The ocean, by the cost of a call",
    "call (s)",
    range(0, 1201, 120),
    lambda cost, _: {
        "team": TEAM | {"central": cost},
        "truth": {"seas": [{"x": {"mean": 1, "spread": 0.02}}]},
    },
)
