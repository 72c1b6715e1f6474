"""Section 6.3.5 of Cooksey's thesis: the range of the wifi."""

from ._voyages import TEAM, sweep

experiment = sweep(
    "The ocean, by the range of the wifi",
    "range (km)",
    (step / 50 for step in range(16)),
    lambda reach, _: {
        "team": TEAM | {"range": reach},
        "truth": {"seas": [{"x": {"mean": 1, "spread": 0.05}}]},
    },
)
