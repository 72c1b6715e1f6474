"""Chapter 7 of Cooksey's thesis: what local repair saves, with and without the plan's reasons."""

import tomllib
from functools import cache
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import xfrm

from ._grids import problem

PROBLEMS = range(1, 11)
CALL_COST = 10

_SCENARIO = Path(__file__).parent.parent / "scenarios" / "grid.toml"
_POLICIES = "replan-move replan-pickup"
_JOBS = {
    "centralized": '(with-replan-policies [] (solve-problem :monitor "effects"))',
    "pe": '(with-replan-policies [{policies}] (solve-problem :monitor "effects"))',
    "rdp": "(with-replan-policies [{near} {policies}] (solve-problem))",
}
_ASTRAY = """(forall (?nook - room)
  (when (and ({how} ?here ?nook) (lies-in ?k ?here))
    (and (not (lies-in ?k ?here)) (lies-in ?k ?nook)
         (adjoins ?here ?nook) (adjoins ?nook ?here))))"""


@cache
def _mission(number: int, method: str, astray: bool, include: tuple[Path, ...]) -> Any:
    changes = tomllib.loads(_SCENARIO.read_text(encoding="utf-8"))
    more = {"near": "near-enough" * astray, "policies": _POLICIES + " replan-at" * astray}
    changes |= {"job": _JOBS[method].format(**more), "call-cost": 0}
    if astray:
        # 60% of the keys that are put down, half of them near. The second draw follows the first.
        for how, rate in (("near", 0.3), ("far", 0.3 / 0.7)):
            effect = _ASTRAY.format(how=how)
            changes["mishaps"].append(
                {"name": how, "action": ["leave", "exchange"], "effect": effect}
            )
            changes["truth"]["mishaps"][how] = {"probability": rate}
    with TemporaryDirectory() as folder:
        path = Path(folder) / "problem.pddl"
        path.write_text(problem(number, astray), encoding="utf-8")
        return xfrm.load(_SCENARIO, include=include, changes=changes | {"problem": str(path)})


@cache
def _run(
    number: int, method: str, astray: bool, seed: int, include: tuple[Path, ...]
) -> tuple[float, int]:
    """The cost of the actions, and the calls after the first. What a call costs changes neither."""
    run = _mission(number, method, astray, include).run(seed, planning=False)
    if not run.went_well:
        raise xfrm.InputError(f"{method} did not solve problem {number} with seed {seed}")
    figures = run.record.world.figures()
    return figures["cost"], figures["planner_calls"] - 1


# For each case: its problems, the cost of a call, and whether keys go astray.
_CASES: dict[str, tuple[range, int, bool]] = {"failures": (PROBLEMS, CALL_COST, False)}
_CASES |= {f"problem-{n}": (range(n, n + 1), CALL_COST, False) for n in PROBLEMS}
_CASES |= {f"call-cost-{cost}": (PROBLEMS[:1], cost, False) for cost in range(0, 21, 2)}
_CASES["misplacing"] = (PROBLEMS, 0, True)


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    numbers, price, astray = _CASES[case]
    runs = [_run(number, method, astray, seed, include) for number in numbers]
    cost, calls = (fmean(column) for column in zip(*runs, strict=True))
    return {"cost": cost + price * calls, "calls": calls}


experiment = xfrm.Experiment(
    title="Keys on a grid",
    cases=tuple(_CASES),
    methods=tuple(_JOBS),
    trial=_trial,
    footnote="failures and misplacing are means over the ten problems, and the call-cost cases use "
    "the first. They are experiments 1, 3 and 2 of Cooksey's thesis, which gives only charts.",
)
