"""Writing the scenario that a tree's author has to fill in."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec

from xfrm.errors import InputError, Origin
from xfrm.files import write_text
from xfrm.planner.mission import Mission
from xfrm.trees.blackboard import UNKNOWN
from xfrm.trees.leaves import Modelled
from xfrm.trees.running import tree_of
from xfrm.trees.simulation import DEFAULT_SECONDS
from xfrm.world.toml_text import toml_key, toml_value

_OPENING = """\
# A model of the leaves of {name}.
# Each table that is marked `assumed` holds a guess. Put your own figures in, and take the mark out.
"""


def new_scenario(folder: Path, mission: Mission) -> Path:
    """Write `NAME.toml` for the mission of a bare tree, which stays where it is."""
    source = mission.scenario.files[0]
    path = folder / f"{source.stem}.toml"
    if path.exists():
        raise InputError("this file exists", Origin(str(path)), "give another folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write there: {error.strerror}", Origin(str(folder))) from None
    tree = Path(os.path.relpath(source.resolve(), folder.resolve())).as_posix()
    write_text(
        path,
        _OPENING.format(name=toml_value(source.name)) + "\n".join(_lines(mission, tree)) + "\n",
    )
    return path


def _lines(mission: Mission, tree: str) -> Iterator[str]:
    ticking = tree_of(mission.program.plans)
    assert ticking is not None
    palette, (root, keys) = ticking.palette, ticking.planted()
    steps = [node.step for node in root.within()]
    yield from (f"tree = {toml_value(tree)}", f"main = {toml_value(ticking.tree)}")
    yield f"tick = {palette.tick}       # seconds from one tick to the next"
    yield f"horizon = {mission.scenario.horizon:g}     # seconds after which a run is given up"
    yield "models = []       # the tables below say all, so no model file is used"
    if any(step.type == "RoundRobin" for step in steps):
        yield f'nav2 = "{"humble" if palette.wraps_always else "lyrical"}"  # the release'

    stated = {each.subject for each in mission.program.plan.notation.assumptions}  # type: ignore[union-attr]
    for key, model in {s.key: s.model for s in steps if isinstance(s, Modelled)}.items():
        table = msgspec.to_builtins(model) | {"assumed": key in stated}
        if model.kind == "action" and model.seconds is None:
            table = {"kind": "action", "seconds": DEFAULT_SECONDS} | table
        yield from _table("leaves", key, table)
    for type in dict.fromkeys(step.type for step in steps if step.type in palette.nodes):
        yield from _table("nodes", type, msgspec.to_builtins(palette.nodes[type]))
    for name, state in mission.scenario.setup.states.items():
        yield from _table("states", name, msgspec.to_builtins(state))
    if own := [
        key
        for key in keys
        if key.value != UNKNOWN
        and not key.writer
        and key.reader.board.place(key.name)[0] is root.board
    ]:
        yield from ("", "[blackboard]      # what the host program sets; these values are assumed")
        yield from dict.fromkeys(f"{toml_key(key.name)} = {toml_value(key.value)}" for key in own)


def _table(section: str, name: str, table: dict[str, Any]) -> Iterator[str]:
    yield from ("", f"[{section}.{toml_key(name)}]")
    stated = {key: value for key, value in table.items() if key != "assumed" or value}
    yield from (f"{key} = {toml_value(value)}" for key, value in stated.items())
