"""Section 6.3.4 of Cooksey's thesis: how long to listen before calling the satellite."""

from ._voyages import fixed, sweep

experiment = sweep(
    "The policy satellite, by the spread and the wait",
    "km",
    (step / 50 for step in range(13)),
    lambda spread, wait: {
        "job": fixed("satellite"),
        "wait": float(wait),
        "truth": {"seas": [{"x": {"spread": spread}}]},
    },
    methods=[str(wait) for wait in range(30, 301, 30)],
    footnote="Each column is for a longest wait, in seconds.",
)
