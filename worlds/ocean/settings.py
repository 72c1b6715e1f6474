"""What an ocean scenario says. Lengths are in km, and times in seconds."""

from statistics import NormalDist

import xfrm

Point = tuple[float, float]

_NORMAL = NormalDist()


class Setup(xfrm.Table, frozen=True):
    start: Point = (0.0, 0.0)
    route: tuple[Point, ...] = ((8, 4), (1, 5), (8, 6), (1, 7), (8, 8), (1, 9))
    speed: float = 0.0128
    wait: float = 300.0  # for the partner, before the satellite is called

    def __post_init__(self) -> None:
        self.limit("start", -10_000, 10_000)
        self.limit("speed", 0.0001, 1000)
        self.limit("wait", 0, 10**6)
        if not 1 <= len(self.route) <= 1000:
            raise ValueError("route: give 1 to 1,000 waypoints")
        if not all(abs(number) <= 10_000 for point in self.route for number in point):
            raise ValueError("route: a waypoint is out of range; give -10,000 to 10,000")


class Drift(xfrm.Table, frozen=True):
    """Along one axis: a normal draw, and one from 0 up to `uniform`, added together."""

    mean: float = 0.0
    spread: float = 0.0  # the standard deviation
    uniform: float = 0.0

    def __post_init__(self) -> None:
        self.limit("mean", -1000, 1000)
        self.limit("spread", 0, 1000)
        self.limit("uniform", -1000, 1000)

    def given(self, first: float, second: float) -> float:
        """The drift for two draws from 0 up to 1."""
        return self.mean + self.spread * _NORMAL.inv_cdf(first or 0.5) + self.uniform * second


class Sea(xfrm.Table, frozen=True):
    waypoints: tuple[int, ...] | None = None  # counted from 1; by default all
    x: Drift = Drift()
    y: Drift = Drift()
    rough: bool = False  # the waves let no wifi through


class Rates(xfrm.Table, frozen=True):
    seas: tuple[Sea, ...] = ()

    def sea_at(self, waypoint: int) -> Sea:
        fitting = (sea for sea in self.seas if sea.waypoints is None or waypoint in sea.waypoints)
        return next(fitting, _STILL)


_STILL = Sea()
