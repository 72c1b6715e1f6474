"""What an office scenario says, and the robot's constants. The paper gives none: all are ours."""

from typing import Literal

from xfrm import Rate, Table

Point = tuple[float, float]
Mode = Literal["slow", "normal", "fast"]

MAX_REGIONS = 500
MAX_REQUESTS = 10_000

# Metres and seconds.
SPEEDS = {"slow": 0.25, "normal": 0.45, "fast": 0.8}
SIGHT = 3.0  # from which a door is seen
DOOR_WIDTH = 0.9  # of a passage whose clutter is as below
CLUTTER = {"hallway": 0.05, "office": 1.0, "doorway": 4.0, "passage": 4.0}
OBLIQUE = 2.0  # the added risk, in multiples, of turning into a narrow place at a right angle
BLIND = 2.0  # the risk without sonar, in an open place
ECHOES = 0.6  # the pace with sonar, in a narrow place
BUMP_SECONDS = 15
HANDLING = 15
RELOCALIZING = 20
RELOCALIZED = 0.8  # the chance that one attempt works
CHARGING = 1200  # from flat to full
RESERVE = 0.2  # the share of the battery below which it is low
STALE = 600  # after which a door that was seen closed may be open
PERSISTENCE = 3600  # past a deadline, for which a closed door is tried again

# Utility.
WORTH = 100.0
WAITING = 1 / 60  # for each second from a request to its delivery
LATENESS = 5 / 60  # and more for each past the deadline
WORKING = 1 / 6  # for each second that the robot has work in hand
BUMP_FINE = 10.0

DEADLINES = (300.0, 1800.0)  # the range for requests that come by chance
SECOND_THOUGHTS = 300.0  # within which those are changed or withdrawn


class Region(Table, frozen=True):
    """A rectangle in which the robot's centre can be: left, bottom, right, top."""

    name: str
    kind: Literal["office", "doorway", "hallway", "passage"]
    box: tuple[float, float, float, float]

    def __post_init__(self) -> None:
        self.limit("box", -10_000, 10_000)
        left, bottom, right, top = self.box
        if right - left < 0.1 or top - bottom < 0.1:
            raise ValueError("box: write [left, bottom, right, top], at least 0.1 m each way")


def _wing() -> tuple[Region, ...]:
    """Ten offices along a hallway, which a copier narrows."""
    regions = [
        Region("dock", "hallway", (-2, 0, 0, 2)),
        Region("hall-west", "hallway", (0, 0, 15, 2)),
        Region("copier", "passage", (15, 0.4, 16.5, 1.6)),
        Region("hall-east", "hallway", (16.5, 0, 30, 2)),
    ]
    north = {"A-110": 3.0, "A-109": 8.0, "A-111": 13.0, "A-112": 19.5, "A-113": 26.0}
    south = {"A-121": 4.0, "A-120": 11.5, "A-119": 18.0, "A-118": 23.0, "A-117": 28.0}
    for rooms, door, office in ((north, (2, 3), (3, 8)), (south, (-1, 0), (-6, -1))):
        for name, x in rooms.items():
            regions.append(Region(name, "office", (x - 2, office[0], x + 2, office[1])))
            box = (x - DOOR_WIDTH / 2, door[0], x + DOOR_WIDTH / 2, door[1])
            regions.append(Region(f"door-{name}", "doorway", box))
    return tuple(regions)


WING = _wing()


class Robot(Table, frozen=True):
    at: str | None = None  # by default, the charger
    mode: Mode = "normal"
    range: float = 1500.0  # metres on a full battery
    battery: float = 1.0

    def __post_init__(self) -> None:
        self.limit("range", 1, 10**9)
        self.limit("battery", 0, 1)


class Request(Table, frozen=True, rename={"origin": "from"}):
    """Times are seconds from the start of the run."""

    name: str
    origin: str
    to: str
    time: float = 0.0
    deadline: float | None = None
    hidden: bool = False

    def __post_init__(self) -> None:
        self.limit("time", 0, 10**9)
        if self.deadline is not None:
            self.limit("deadline", self.time, 10**9)


class Change(Table, frozen=True):
    request: str
    time: float
    to: str | None = None
    deadline: float | None = None
    withdraw: bool = False

    def __post_init__(self) -> None:
        self.limit("time", 0, 10**9)
        if self.deadline is not None:
            self.limit("deadline", 0, 10**9)
        if self.to is None and self.deadline is None and not self.withdraw:
            raise ValueError("this changes nothing; give `to`, `deadline` or withdraw = true")


class Closure(Table, frozen=True):
    room: str
    closes: float = 0.0
    opens: float | None = None

    def __post_init__(self) -> None:
        self.limit("closes", 0, 10**9)
        if self.opens is not None:
            self.limit("opens", self.closes, 10**9)


class Rates(Table, frozen=True):
    bump: Rate | None = None  # for each metre in an office at normal speed
    lose: Rate | None = None  # for each metre
    close: Rate | None = None  # for each open door and minute
    reopen: Rate | None = None  # for each closed door and minute
    request: Rate | None = None  # the mean number in a minute, until the end of the shift
    change: Rate | None = None  # for each request that comes by chance
    withdraw: Rate | None = None  # likewise


def probability(rate: Rate | None) -> float:
    return 0.0 if rate is None else rate.probability
