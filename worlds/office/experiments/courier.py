"""The scheduler against two simpler orders, and learned navigation against the default."""

import random
from functools import cache
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import xfrm

from ..settings import SPEEDS, WING, WORKING

_OFFICES = [region.name for region in WING if region.kind == "office"]
_STOPS = 6


def _robot(mode: str, at: str = "A-117") -> dict[str, Any]:
    return {"robot": {"at": at, "mode": mode}}


@cache
def best_mode(include: tuple[Path, ...]) -> str:
    """The single travel mode that does best on the round of the scenario `navigation`."""

    def utility(mode: str) -> float:
        mission = xfrm.load("navigation", include=include, changes=_robot(mode))
        return fmean(mission.run(seed).score.utility for seed in range(200))

    return max(SPEEDS, key=utility)


@cache
def _learned(include: tuple[Path, ...]) -> str:
    return xfrm.load("navigation", include=include).improve(1).plan


def _with_round(plan: str, rooms: str) -> str:
    """The plan's text, with these rooms in place of those that it visits."""
    head, rest = plan.split("(for [room [")
    return f"{head}(for [room [{rooms}{rest[rest.index(']') :]}"


def drive(seed: int, include: tuple[Path, ...], mode: str | None) -> Any:
    """A round that the seed picks: in one mode, or else by the plan learned on another round."""
    start, *rooms = random.Random(seed).sample(_OFFICES, 1 + _STOPS)
    listed = " ".join(f'"{room}"' for room in rooms)
    changes = _robot(mode or "normal", start) | {"job": f"(for [room [{listed}]] (go-to room))"}
    with TemporaryDirectory() as folder:
        plans = [] if mode else [Path(folder) / "learned.hy"]
        for path in plans:
            path.write_text(_with_round(_learned(include), listed), encoding="utf-8")
        return xfrm.load("navigation", include=include, plans=plans, changes=changes).run(seed)


@cache
def _courier(method: str, include: tuple[Path, ...]) -> Any:
    return xfrm.load("courier-day", include=include, changes={"job": f'(courier "{method}")'})


def _trial(case: str, method: str, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    if case == "day":
        run = _courier(method, include).run(seed)
    else:
        run = drive(seed, include, None if method == "learned" else best_mode(include))
    working = run.record.world.cost(run.score.duration) / WORKING
    return {"utility": run.score.utility, "duration": working}


experiment = xfrm.Experiment(
    title="The office courier",
    cases=("day", "navigation"),
    methods={
        "day": ("first-come", "nearest-next", "adaptive"),
        "navigation": ("default", "learned"),
    },
    trial=_trial,
    footnote="Duration is the time with work in hand. The default navigation plan drives in the "
    "best single travel mode. Each seed has its own requests, or its own round of six offices.",
)
