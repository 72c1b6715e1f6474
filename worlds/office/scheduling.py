"""Ordering a tour's stops. Stops are numbers here, and the robot starts from the last row."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .settings import LATENESS, WAITING, WORKING, WORTH

EXACT = 8  # stops, up to which the order is the best there is
_EFFORT = 60_000  # stops that a longer tour's search may visit: a count, so that it is repeatable
_NOTHING = 1e-9


class Prize(NamedTuple):
    """A delivery is worth less the longer it has waited, and never less than nothing."""

    made: float
    deadline: float

    def at(self, time: float) -> float:
        late = LATENESS * (time - self.deadline) if time > self.deadline else 0.0
        return max(WORTH - WAITING * (time - self.made) - late, 0.0)


@dataclass(frozen=True)
class Tour:
    now: float
    seconds: Sequence[Sequence[float]]  # from each stop to the end of the work at each
    prizes: Sequence[Prize | None]
    before: Sequence[frozenset[int]]  # the stops that must precede each

    def utility(self, order: Sequence[int]) -> float:
        time, earned = self._walk(order, -1, self.now, 0.0)
        return earned - WORKING * (time - self.now)

    def _walk(
        self, stops: Sequence[int], last: int, time: float, earned: float
    ) -> tuple[float, float]:
        seconds, prizes = self.seconds, self.prizes
        for stop in stops:
            time += seconds[last][stop]
            if (prize := prizes[stop]) is not None:
                earned += prize.at(time)
            last = stop
        return time, earned

    def first_come(self) -> list[int]:
        return self._greedy(lambda last, stop: stop)

    def nearest_next(self) -> list[int]:
        return self._greedy(lambda last, stop: self.seconds[last][stop])

    def best(self, present: Sequence[int] = ()) -> list[int]:
        """`present` is an order of some of the stops, which a long tour's search starts from."""
        if len(self.prizes) <= EXACT:
            return self._exact()
        rank = {stop: index for index, stop in enumerate(present)}
        kept = self._greedy(lambda last, stop: rank.get(stop, len(rank) + stop))
        return self._improved(max(kept, self.nearest_next(), self.first_come(), key=self.utility))

    def _greedy(self, cost: Callable[[int, int], float]) -> list[int]:
        order: list[int] = []
        left = set(range(len(self.prizes)))
        while left:
            free = [stop for stop in sorted(left) if self.before[stop].isdisjoint(left)]
            last = order[-1] if order else -1
            order.append(min(free, key=lambda stop: cost(last, stop)))
            left.remove(order[-1])
        return order

    def _exact(self) -> list[int]:
        """Held and Karp's method. Prizes only fall, so of two ways through the same stops to the
        same last one, the later is dropped unless it has earned more."""
        count = len(self.prizes)
        needs = [sum(1 << stop for stop in before) for before in self.before]
        layer: dict[tuple[int, int], list[_Way]] = {(0, -1): [(self.now, 0.0, ())]}
        for _ in range(count):
            grown: dict[tuple[int, int], list[_Way]] = {}
            for (done, last), ways in layer.items():
                for stop in range(count):
                    if not done >> stop & 1 and needs[stop] & done == needs[stop]:
                        grown.setdefault((done | 1 << stop, stop), []).extend(
                            (*self._walk((stop,), last, time, earned), (*order, stop))
                            for time, earned, order in ways
                        )
            layer = {key: list(_undominated(ways)) for key, ways in grown.items()}
        orders = sorted(order for ways in layer.values() for _, _, order in ways)
        return list(max(orders, key=lambda order: round(self.utility(order), 9)))

    def _improved(self, order: list[int]) -> list[int]:
        """Move one stop at a time to a better place, trying the least detours first."""
        best, effort, settled = self.utility(order), 0, 0
        stop = 0
        while effort < _EFFORT and settled < len(order):
            stop, settled = (stop + 1) % len(order), settled + 1
            for trial in self._moves(order, stop):
                effort += len(trial)
                if (utility := self.utility(trial)) > best + _NOTHING:
                    order, best, settled = trial, utility, 0
                    break
        return order

    def _moves(self, order: list[int], stop: int) -> Iterator[list[int]]:
        rest, seconds = [other for other in order if other != stop], self.seconds
        first = max(
            (n + 1 for n, other in enumerate(rest) if other in self.before[stop]), default=0
        )
        last = next((n for n, other in enumerate(rest) if stop in self.before[other]), len(rest))

        def detour(place: int) -> float:
            previous = rest[place - 1] if place else -1
            if place == len(rest):
                return seconds[previous][stop]
            following = rest[place]
            return seconds[previous][stop] + seconds[stop][following] - seconds[previous][following]

        for place in sorted(range(first, last + 1), key=detour)[:6]:
            yield [*rest[:place], stop, *rest[place:]]


_Way = tuple[float, float, tuple[int, ...]]  # the time, what it has earned, and its stops


def _undominated(ways: list[_Way]) -> Iterator[_Way]:
    most = -1.0
    for way in sorted(ways, key=lambda way: (round(way[0], 6), -round(way[1], 9), way[2])):
        if way[1] > most + _NOTHING:
            most = way[1]
            yield way
