"""Figure 3 of Beetz and McDermott (1994), and cases that go past it."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import xfrm

RATE = 0.5
PLANNER_SEEDS = 10  # the opening decision is most of a run's cost, so runs share these

_SINGLE = ("disappear", "change-shape", "overlook", "misexamine")
_PLANS = Path(__file__).parent.parent / "ultracautious"

# For each case: the files of the ultracautious plan, what is true, what the model says.
_CASES: dict[str, tuple[tuple[str, ...], ...]] = {}
for _name in _SINGLE:
    _CASES[_name] = ((_name,), (_name,), (_name,))
    _CASES[f"no-{_name}"] = ((_name,), (), ())
_FIGURE = tuple(_CASES)
_CASES["two-at-once"] = (("disappear", "overlook"),) * 3
_THREE = ("disappear", "change-shape", "overlook")
_CASES["three-at-once"] = (("disappear", "change-shape", "close-looks"), _THREE, _THREE)
_CASES["too-fearful"] = (("disappear",), (), ("disappear",))
_CASES["too-hopeful"] = (("overlook",), ("overlook",), ())

# Seconds and goals. Where our copy's utility is illegible, it follows from the paper's formula.
_PAPER = {
    ("disappear", "careful"): (159.8, 241, 2),
    ("disappear", "ultracautious"): (306.1, 323, 4),
    ("disappear", "planned-repairs-only"): (302.2, 347, 4),
    ("no-disappear", "careful"): (360.8, 235, 4),
    ("no-disappear", "ultracautious"): (305.8, 325, 4),
    ("no-disappear", "planned-repairs-only"): (358.7, 248, 4),
    ("change-shape", "careful"): (174.5, 153, 2),
    ("change-shape", "ultracautious"): (347.5, 315, 4),
    ("change-shape", "planned-repairs-only"): (345.8, 325, 4),
    ("no-change-shape", "careful"): (359.0, 246, 4),
    ("no-change-shape", "ultracautious"): (349.2, 305, 4),
    ("no-change-shape", "planned-repairs-only"): (358.2, 251, 4),
    ("overlook", "careful"): (266.6, 200, 3),
    ("overlook", "planned-repairs-only"): (357.5, 255, 4),
    ("no-overlook", "careful"): (360.0, 240, 4),
    ("no-overlook", "planned-repairs-only"): (358.0, 252, 4),
    ("mean", "careful"): (261.7,),
    ("mean", "ultracautious"): (321.0,),
    ("mean", "planned-repairs-only"): (337.0,),
}
_MEASURES = ("utility", "duration", "goals")


def _rates(names: tuple[str, ...]) -> dict[str, Any]:
    places = {"disappear": {"at": [0, 10]}}
    return {name: {"probability": RATE, **places.get(name, {})} for name in names}


@lru_cache(maxsize=1)
def _mission(case: str, ultracautious: bool, include: tuple[Path, ...]) -> Any:
    guarded, truth, model = _CASES[case]
    return xfrm.load(
        "errand",
        include=include,
        plans=[_PLANS / f"{name}.hy" for name in guarded if ultracautious],
        changes={"truth": _rates(truth), "model": _rates(model)},
    )


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    run = _mission(case, method == "ultracautious", include).run(
        seed,
        planning=method.startswith("planned"),
        speed_ups=method == "planned",
        planner_seed=seed % PLANNER_SEEDS,
    )
    score = run.score
    return dict(zip(_MEASURES, (score.utility, score.duration, score.achieved), strict=True))


experiment = xfrm.Experiment(
    title="Four balls from 0,8 to 0,10",
    cases=tuple(_CASES),
    methods=("careful", "ultracautious", "planned-repairs-only", "planned"),
    trial=_trial,
    published={key: dict(zip(_MEASURES, row, strict=False)) for key, row in _PAPER.items()},
    averaged=_FIGURE,
    footnote="Paper: Beetz and McDermott (1994), Figure 3, one run a case. "
    "The mean is over the first eight cases.",
)
