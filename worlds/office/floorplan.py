"""The geometry: regions, the portals between them, and routes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import xfrm

from .settings import CLUTTER, DOOR_WIDTH, SIGHT, Point, Region

_APPROACH = 0.8  # metres before a narrow place at which the robot lines up
_TOUCH = 1e-6


class Leg(NamedTuple):
    """A straight stretch within one region, given by its end."""

    end: Point
    region: str


class FloorPlan:
    """Regions are joined at the middle of the edge that they share. No route crosses an office."""

    def __init__(self, regions: Sequence[Region]) -> None:
        self.regions = {region.name: region for region in regions}
        self.offices = [region.name for region in regions if region.kind == "office"]
        self.portals: dict[str, dict[str, Point]] = {name: {} for name in self.regions}
        self._widths: dict[str, float] = {}
        for one, other in combinations(regions, 2):
            self._join(one, other)

        self.doors = {  # each doorway's office
            name: office
            for office in self.offices
            for name in self.portals[office]
            if self.regions[name].kind == "doorway"
        }
        self.with_doors = list(dict.fromkeys(self.doors.values()))
        for doorway in self.doors:
            if len(self.portals[doorway].keys() & self.offices) > 1:
                raise ValueError(
                    f'regions: "{doorway}" touches two offices; give each its own door'
                )
        self.in_view: dict[str, list[tuple[str, Point]]] = {name: [] for name in self.regions}
        for doorway, office in self.doors.items():
            for name, portal in self.portals[doorway].items():
                if name != office:
                    self.in_view[name].append((office, portal))
                    self.in_view[doorway].append((office, portal))
        self._ways: dict[str, dict[str, list[str]]] = {}
        self._distances: dict[tuple[str, str], float] = {}

    def _join(self, one: Region, other: Region) -> None:
        left, bottom = (max(one.box[n], other.box[n]) for n in (0, 1))
        right, top = (min(one.box[n], other.box[n]) for n in (2, 3))
        thin, wide = sorted((right - left, top - bottom))
        if thin > _TOUCH:
            raise ValueError(f'regions: "{one.name}" overlaps "{other.name}"; let them only touch')
        if thin > -_TOUCH and wide > _TOUCH:
            portal = (left + right) / 2, (bottom + top) / 2
            self.portals[one.name][other.name] = self.portals[other.name][one.name] = portal
            for name in (one.name, other.name):
                self._widths[name] = min(self._widths.get(name, wide), wide)

    def place(self, name: Any, label: str = "", known: Iterable[str] | None = None) -> str:
        """The name of a region, or of one of the `known`."""
        names = self.regions if known is None else list(known)
        if isinstance(name, str) and name in names:
            return str(name)
        some = sorted(names, key=lambda each: each not in self.offices)
        listing = ", ".join(some[:12]) + ", …" * (len(some) > 12)
        hint = xfrm.suggest(str(name), names, f"choose from {listing}")
        raise ValueError(f'{label}there is no room "{name}"; {hint}')

    def room_behind(self, name: str) -> str:
        """A doorway's office, or else the region itself."""
        return self.doors.get(self.place(name), name)

    def select(self, scope: Any) -> list[str]:
        """The regions of a kind, or the one with a name."""
        if scope in CLUTTER:
            return [name for name, region in self.regions.items() if region.kind == scope]
        return [self.place(scope)]

    def centre(self, name: str) -> Point:
        left, bottom, right, top = self.regions[name].box
        return (left + right) / 2, (bottom + top) / 2

    def gap(self, name: str, point: Point) -> float:
        """From a point to the nearest part of a region."""
        (left, bottom, right, top), (x, y) = self.regions[name].box, point
        return math.hypot(max(left - x, 0, x - right), max(bottom - y, 0, y - top))

    def is_behind_a_door(self, name: str) -> bool:
        return name in self.doors or name in self.with_doors

    def is_narrow(self, name: str) -> bool:
        return self.regions[name].kind in ("doorway", "passage")

    def clutter(self, name: str) -> float:
        tightness = (DOOR_WIDTH / self._widths.get(name, 1)) ** 2 if self.is_narrow(name) else 1
        return CLUTTER[self.regions[name].kind] * tightness

    def approach(self, name: str) -> list[Point]:
        """Points just outside a region, from which it is entered head on."""
        left, _, right, _ = self.regions[name].box
        points = []
        for neighbour, (x, y) in self.portals[name].items():
            if min(abs(x - left), abs(x - right)) < _TOUCH:
                x += math.copysign(_APPROACH, x - self.centre(name)[0])
            else:
                y += math.copysign(_APPROACH, y - self.centre(name)[1])
            points += [(round(x, 3), round(y, 3))] * (self.gap(neighbour, (x, y)) == 0)
        return points

    def ways_to(self, goal: str) -> dict[str, list[str]]:
        """For each region that has one, the regions on the shortest way to the goal."""
        if goal not in self._ways:
            import networkx

            def length(near: str, far: str, _: object) -> float | None:
                if near != goal and self.regions[near].kind == "office":
                    return None
                portal = self.portals[near][far]
                return math.dist(self.centre(near), portal) + math.dist(portal, self.centre(far))

            graph = networkx.DiGraph({name: list(near) for name, near in self.portals.items()})
            paths = networkx.single_source_dijkstra_path(graph, goal, weight=length)
            self._ways[goal] = {start: path[::-1] for start, path in paths.items()}
        return self._ways[goal]

    def route(
        self, start: Point, region: str, goal: str, through: Mapping[str, Sequence[Point]]
    ) -> list[Leg]:
        """`through` has, for some regions, points to pass whenever the route crosses that one."""
        way = self.ways_to(goal)[region]
        points = {point for name in way[1:] for point in through.get(name, ())}
        ends = [*(self.portals[one][other] for one, other in pairwise(way)), self.centre(goal)]
        legs = []
        for name, end in zip(way, ends, strict=True):
            inside = sorted(point for point in points if self.gap(name, point) == 0)
            points.difference_update(inside)
            inside.sort(key=lambda point: math.dist(start, point) - math.dist(point, end))
            legs += [Leg(point, name) for point in (*inside, end)]
            start = end
        return legs

    def metres(self, start: Point, region: str, goal: str) -> float:
        points = [start, *(leg.end for leg in self.route(start, region, goal, {}))]
        return sum(math.dist(*pair) for pair in pairwise(points))

    def distance(self, one: str, other: str) -> float:
        if (one, other) not in self._distances:
            self._distances[one, other] = self.metres(self.centre(one), one, other)
        return self._distances[one, other]

    def seen_from(self, point: Point, region: str) -> list[str]:
        """The offices whose doors are in sight."""
        doors = self.in_view[region]
        return [office for office, door in doors if math.dist(point, door) <= SIGHT + _TOUCH]

    def until_next_door(self, start: Point, heading: Point, region: str) -> float:
        """How far the robot can go before another door comes into sight."""
        nearest = math.inf
        for _, (x, y) in self.in_view[region]:
            along = (x - start[0]) * heading[0] + (y - start[1]) * heading[1]
            aside = (x - start[0]) * heading[1] - (y - start[1]) * heading[0]
            if abs(aside) < SIGHT and (ahead := along - math.sqrt(SIGHT**2 - aside**2)) > _TOUCH:
                nearest = min(nearest, ahead)
        return nearest


@lru_cache(maxsize=8)
def floor_plan(regions: tuple[Region, ...]) -> FloorPlan:
    return FloorPlan(regions)
