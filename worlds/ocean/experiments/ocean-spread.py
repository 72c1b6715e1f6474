"""Section 6.3.3 of Cooksey's thesis: how widely the currents scatter the vehicles."""

from ._voyages import sweep

experiment = sweep(
    "The ocean, by the spread of its currents",
    "spread (km)",
    (step / 50 for step in range(26)),
    lambda spread, _: {"truth": {"seas": [{"x": {"spread": spread}, "y": {"spread": spread}}]}},
)
