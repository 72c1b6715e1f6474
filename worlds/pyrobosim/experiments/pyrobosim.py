"""The default plan against planning, on pyrobosim itself and against the wall clock."""

import asyncio
from pathlib import Path

import xfrm

from ..robot import Pyrobosim

FACTOR = 5


async def _run(planning: bool, seed: int, include: tuple[Path, ...]) -> dict[str, float]:
    mission = xfrm.load("apples", include=include)
    async with xfrm.Live(mission, Pyrobosim(), factor=FACTOR, seed=seed, planning=planning) as live:
        score = (await live.finished()).score
    return {"deliveries": score.achieved, "utility": score.utility, "duration": score.duration}


experiment = xfrm.Experiment(
    title="Two apples on pyrobosim",
    cases=("apples",),
    methods=("default", "planned"),
    trial=lambda case, method, seed, include: asyncio.run(_run(method == "planned", seed, include)),
)
