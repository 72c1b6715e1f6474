"""A pyrobosim world file as plain data, so that projecting needs no pyrobosim."""

import logging
import math
from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx
from msgspec.structs import replace

from xfrm import InputError, Table

ACTIONS = ("navigate", "detect", "pick", "place", "open", "close")
START = "start"  # where the robot stands, until it has been to a spot


class Spot(Table, frozen=True):
    """A surface of a location: `table0_tabletop` of `table0`."""

    name: str
    location: str
    open: bool
    locked: bool


class Item(Table, frozen=True):
    name: str
    category: str
    spot: str


class Layout(Table, frozen=True):
    path: str
    spots: tuple[Spot, ...]
    items: tuple[Item, ...]
    travel: dict[str, dict[str, float]]  # seconds from spot to spot; absent if there is no way
    failure: dict[str, float]  # the file's own rates, by action
    delay: dict[str, float]
    categories: tuple[str, ...] = ()  # all that the robot can recognise, whether it is there or not
    travel_if_open: dict[str, dict[str, float]] | None = None  # were no hallway closed

    def as_mapped(self, known: Collection[str]) -> "Layout":
        """What a map shows: no locks, no closed hallways, and only the `known` objects."""
        return replace(
            self,
            path="",
            spots=tuple(replace(spot, locked=False) for spot in self.spots),
            items=tuple(item for item in self.items if item.name in known),
            travel=self.travel_if_open or self.travel,
        )

    def check_location(self, name: object) -> None:
        """None stands for any."""
        known = sorted({spot.location for spot in self.spots})
        if name is not None and name not in known:
            raise ValueError(f'there is no location "{name}"; choose from {", ".join(known)}')


def load(path: str) -> Any:
    """The pyrobosim world. Call its `shutdown`, or its threads keep the process from ending."""
    import numpy
    from pyrobosim.core import WorldYamlLoader

    drawn = numpy.random.get_state()
    numpy.random.seed(0)  # objects without a pose are placed at random: the same way each time
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        return WorldYamlLoader().from_file(Path(path))
    finally:
        logging.disable(before)
        numpy.random.set_state(drawn)


def find(file: str, folder: Path) -> str:
    """A path from the scenario's folder, or the name of a world that pyrobosim ships."""
    try:
        from pyrobosim.utils.general import get_data_folder
    except ImportError:
        hint = 'in the xfrm checkout, run .venv/bin/pip install ".[pyrobosim]"'
        raise InputError("this world needs the extra `pyrobosim`", hint=hint) from None

    for path in (folder / file, get_data_folder() / file, get_data_folder() / f"{file}.yaml"):
        if path.is_file():
            return str(path.resolve())
    shipped = ", ".join(sorted(path.stem for path in get_data_folder().glob("*_world*.yaml")))
    raise ValueError(f'file: there is no "{file}"; give a path, or one of {shipped}')


@lru_cache(maxsize=8)
def read(path: str, robot_index: int, changed: float) -> Layout:
    """`changed` is the file's time, so that the cache does not outlast an edit."""
    try:
        world = load(path)
    except Exception as error:
        raise ValueError(
            f"file: pyrobosim cannot load it: {type(error).__name__}: {error}"
        ) from None
    try:
        if not 0 <= robot_index < len(world.robots):
            raise ValueError(f"robot: the file has {len(world.robots)}, and they count from 0")
        robot = world.robots[robot_index]
        options = robot.action_execution_options
        return Layout(
            path=path,
            spots=tuple(
                Spot(spawn.name, place.name, place.is_open, place.is_locked)
                for place in world.locations
                for spawn in place.children
            ),
            items=tuple(Item(each.name, each.category, each.parent.name) for each in world.objects),
            travel=_travel(world, robot, all_open=False),
            failure={name: 1 - each.success_probability for name, each in options.items()},
            delay={name: each.delay for name, each in options.items()},
            categories=tuple(sorted(world.get_object_metadata().data)),
            travel_if_open=_travel(world, robot, all_open=True),
        )
    finally:
        world.shutdown()


def _travel(world: Any, robot: Any, all_open: bool) -> dict[str, dict[str, float]]:
    """Straight lines within rooms, and each open hallway's own course between them."""
    home = robot.location
    while home is not None and home not in world.rooms:
        home = getattr(home, "parent", None) or getattr(home, "room_start", None)
    pose = robot.get_pose()
    points = {START: (home, (pose.x, pose.y))}
    for place in world.locations:
        points |= {
            spawn.name: (place.parent, (spawn.pose.x, spawn.pose.y)) for spawn in place.children
        }
    stops = list(points)

    graph = networkx.Graph()
    for hallway in world.hallways:
        course = [tuple(point) for point in hallway.points]
        ends = f"{hallway.name} start", f"{hallway.name} end"
        points |= {
            ends[0]: (hallway.room_start, course[0]),
            ends[1]: (hallway.room_end, course[-1]),
        }
        if all_open or hallway.is_open:
            graph.add_edge(*ends, weight=sum(math.dist(*leg) for leg in pairwise(course)))
    for one, (room, here) in points.items():
        for other, (other_room, there) in points.items():
            if room is other_room:
                graph.add_edge(one, other, weight=math.dist(here, there))

    speed = getattr(robot.path_executor, "linear_velocity", 1.0)
    lengths = dict(networkx.all_pairs_dijkstra_path_length(graph))
    return {a: {b: lengths[a][b] / speed for b in stops if b in lengths[a]} for a in stops}
