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
    charger: str | None = None  # by default, the first region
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
        floor.place(self.home, "charger: ")
        floor.place(self.robot.at or self.home, "robot.at: ")
        for index, closure in enumerate(self.doors):
            floor.place(closure.room, f"doors[{index}].room: ", floor.doors.values())
        for index, region in enumerate(self.regions):
            if region.name in CLUTTER:
                raise ValueError(
                    f'regions[{index}].name: "{region.name}" is a kind; choose another'
                )

        reached = [name for name in floor.regions if name not in floor.offices][:1]
        for name in reached:
            if name not in floor.offices:
                reached += [near for near in floor.portals[name] if near not in reached]
        for index, region in enumerate(self.regions):
            if region.name not in reached and len(self.regions) > 1:
                raise ValueError(
                    f'regions[{index}]: no way leads to "{region.name}"; '
                    "it must share an edge with a hallway, a passage or a doorway"
                )

    @property
    def floor(self) -> FloorPlan:
        return floor_plan(self.regions)

    @property
    def home(self) -> str:
        return self.regions[0].name if self.charger is None else self.charger
