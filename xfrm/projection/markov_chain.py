"""The states that a plan's futures pass through, and how probability flows among them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush

_NEGLIGIBLE = 1e-18  # a probability that is not sent round a loop again
_MAX_VISITS = 1_000_000


@dataclass(slots=True, eq=False)
class ChainState:
    """A state with its transitions: each has a probability, its seconds, and the next state.

    `open` is the probability of the transitions that are not known. A final state has neither.
    """

    transitions: list[tuple[float, float, ChainState]] = field(default_factory=list)
    open: float = 0.0


@dataclass(slots=True)
class Arrival:
    """The probability of reaching a state, and the mean and the latest time at which that is."""

    probability: float = 0.0
    time: float = 0.0
    latest: float = 0.0

    def add(self, probability: float, time: float, latest: float) -> None:
        """Take in another way of getting there."""
        if probability:
            self.probability += probability
            self.time += (time - self.time) * (probability / self.probability)
            self.latest = max(self.latest, latest)


def absorption(start: ChainState) -> tuple[dict[ChainState, Arrival], float]:
    """The arrivals at the final states, and the probability that gets to none of them.

    Without loops, each state is visited once. A loop is gone round until next to nothing is left.
    """
    order = list(_postorder(start))[::-1]
    rank = {state: index for index, state in enumerate(order)}
    waiting, queue = {start: Arrival(1.0)}, [0]
    ended: dict[ChainState, Arrival] = {}
    lost = 0.0
    for _ in range(len(order) + _MAX_VISITS):
        if not queue:
            break
        state = order[heappop(queue)]
        here = waiting.pop(state)
        lost += here.probability * state.open
        if not state.transitions and not state.open:
            ended.setdefault(state, Arrival()).add(here.probability, here.time, here.latest)
        for chance, seconds, following in state.transitions:
            probability = here.probability * chance
            if rank[following] <= rank[state] and probability < _NEGLIGIBLE:
                lost += probability
                continue
            if following not in waiting:
                waiting[following] = Arrival()
                heappush(queue, rank[following])
            waiting[following].add(probability, here.time + seconds, here.latest + seconds)
    return ended, lost + sum(arrival.probability for arrival in waiting.values())


def _postorder(start: ChainState) -> Iterator[ChainState]:
    seen, stack = {start}, [(start, iter(start.transitions))]
    while stack:
        state, transitions = stack[-1]
        following = next((each for _, _, each in transitions if each not in seen), None)
        if following is None:
            stack.pop()
            yield state
        else:
            seen.add(following)
            stack.append((following, iter(following.transitions)))
