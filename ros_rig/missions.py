"""Plans in Hy that drive the rig's server."""

import asyncio
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xfrm
from xfrm.planner.mission import Mission

SCENARIO = Path(__file__).with_name("content") / "worlds/rig/scenarios/rig.toml"


def rig_mission(job: str, work: dict[str, Any] | None = None, **ros: Any) -> Mission:
    """A job in the rig's world. `ros` changes keys of `[ros]`, and `work` those of its action."""
    table = tomllib.loads(SCENARIO.read_text())["ros"] | ros
    table["actions"]["work"] |= work or {}
    return xfrm.load(SCENARIO, changes={"job": job, "ros": table})


async def until(test: Callable[[], object], seconds: float = 20.0) -> None:
    """Wait for something that another process brings about. Raises `TimeoutError`."""
    async with asyncio.timeout(seconds):
        while not test():
            await asyncio.sleep(0.005)
