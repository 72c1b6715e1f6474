"""An office scenario's own keys, checked against each other."""

from collections import Counter

from xfrm import Table

from .floorplan import FloorPlan, floor_plan
from .settings import (
    CLUTTER,
    MAX_REGIONS,
    MAX_REQUESTS,
    WING,
    Change,
    Closure,
    Region,
    Request,
    Robot,
)


class Setup(Table, frozen=True):
    """Requests are not checked against the floor: the robot refuses those that it cannot place."""

    regions: tuple[Region, ...] = WING
    charger: str | None = None  # by default, the first region that is behind no door
    robot: Robot = Robot()
    shift: float = 0.0
    requests: tuple[Request, ...] = ()
    changes: tuple[Change, ...] = ()
    doors: tuple[Closure, ...] = ()

    def __post_init__(self) -> None:
        self.limit("shift", 0, 10**9)
        if not 1 <= len(self.regions) <= MAX_REGIONS:
            raise ValueError(f"regions: give 1 to {MAX_REGIONS}")
        if len(self.requests) > MAX_REQUESTS:
            raise ValueError(f"requests: more than the limit of {MAX_REQUESTS:,}")
        for key, items in (("regions", self.regions), ("requests", self.requests)):
            for name, count in Counter(item.name for item in items).items():
                if count > 1:
                    raise ValueError(f'{key}: two are named "{name}"; give each its own name')
        self._check_floor(self.floor)

        times = {request.name: request.time for request in self.requests}
        for index, change in enumerate(self.changes):
            if change.request not in times:
                raise ValueError(
                    f'changes[{index}].request: no request is named "{change.request}"'
                )
            if change.time < times[change.request]:
                raise ValueError(f"changes[{index}].time: this is before the request is made")

    def _check_floor(self, floor: FloorPlan) -> None:
        if floor.is_behind_a_door(floor.place(self.home, "charger: ")):
            raise ValueError("charger: a closed door could strand the robot; put it in a hallway")
        floor.place(self.robot.at or self.home, "robot.at: ")
        self._check_doors(floor)
        for index, region in enumerate(self.regions):
            if region.name in CLUTTER:
                raise ValueError(
                    f'regions[{index}].name: "{region.name}" is a kind; choose another'
                )
        self._check_ways(floor)

    def _check_doors(self, floor: FloorPlan) -> None:
        for index, closure in enumerate(self.doors):
            floor.place(closure.room, f"doors[{index}].room: ", floor.with_doors)
            for other in self.doors[:index]:
                first, second = sorted((other, closure), key=lambda each: each.closes)
                if other.room == closure.room and (
                    first.opens is None or first.opens >= second.closes
                ):
                    raise ValueError(
                        f"doors[{index}]: {other.room} is closed then already; join the two"
                    )

    def _check_ways(self, floor: FloorPlan) -> None:
        reached = [name for name in floor.regions if name not in floor.offices][:1]
        for name in reached:
            if name not in floor.offices:
                reached += [near for near in floor.portals[name] if near not in reached]
        for index, region in enumerate(self.regions):
            if region.name not in reached and len(self.regions) > 1:
                raise ValueError(
                    f'regions[{index}]: no way leads to "{region.name}"; '
                    "regions must share an edge, and no way crosses an office"
                )

    @property
    def floor(self) -> FloorPlan:
        return floor_plan(self.regions)

    @property
    def home(self) -> str:
        free = (
            region.name for region in self.regions if not self.floor.is_behind_a_door(region.name)
        )
        return next(free, self.regions[0].name) if self.charger is None else self.charger
