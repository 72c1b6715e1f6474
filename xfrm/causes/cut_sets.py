"""Cut sets: the smallest sets of unlucky draws that bring a failure about.

A set suffices if the failure recurs when its draws fall as they did and all others fall well. The
empty set means that the plan fails with no bad luck at all.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from xfrm.causes.laboratory import Laboratory
from xfrm.causes.trace import START, Actor
from xfrm.projection.minimising import minimal
from xfrm.projection.projector import Future
from xfrm.world.luck import DrawKey, Luck
from xfrm.world.rigging import Drawn, Rigged

_MAX_SETS = 3  # that are looked for in one future


@dataclass(frozen=True, slots=True)
class Unlucky:
    """A draw of a cut set, and who made it in the future that was examined."""

    drawn: Drawn
    actor: Actor


CutSet = tuple[Unlucky, ...]


def cut_sets(lab: Laboratory, recurs: Callable[[Future], bool]) -> list[CutSet]:
    """Some cut sets within the future's own draws. None are given if the runs allowed run out."""
    search = _Search(lab, recurs)
    found: list[list[Drawn]] = []
    pools = [search.unlucky]
    try:
        while pools and len(found) < _MAX_SETS:
            pool = pools.pop(0)
            is_new = not any(set(known) <= set(pool) for known in found)
            if is_new and search.arrangement(pool) is not None:
                found.append(minimal(pool, lambda some: search.arrangement(some) is not None))
                pools += [[each for each in pool if each != left_out] for left_out in found[-1]]
    except _OutOfRunsError:
        pass
    return [search.described(draws) for draws in found]


class _OutOfRunsError(Exception):
    pass


class _Search:
    def __init__(self, lab: Laboratory, recurs: Callable[[Future], bool]) -> None:
        self._lab, self._recurs = lab, recurs
        luck = Rigged(lab.good_luck.fortune)
        self.unlucky = [each for each in lab.draws if not _falls_so(luck, each)]
        self._tried: dict[frozenset[Drawn], dict[Drawn, DrawKey] | None] = {}
        self._runs = 4 * lab.series

    def arrangement(self, draws: list[Drawn]) -> dict[Drawn, DrawKey] | None:
        """The keys with which these draws suffice, if they do.

        Leaving out a slip that was retried also leaves out its retry, so the later draws of that
        purpose may have to move up.
        """
        if (chosen := frozenset(draws)) not in self._tried:
            in_place, moved_up = {each: each.key for each in draws}, self._moved_up(chosen)
            ways = [in_place] if in_place == moved_up else [moved_up, in_place]
            self._tried[chosen] = next(filter(self._suffices, ways), None)
        return self._tried[chosen]

    def described(self, draws: list[Drawn]) -> CutSet:
        keys, made = self.arrangement(draws) or {}, self._lab.trace.draws
        actors = [made[each.key][0] if each.key in made else START for each in draws]
        return tuple(map(Unlucky, [each._replace(key=keys[each]) for each in draws], actors))

    def _moved_up(self, chosen: frozenset[Drawn]) -> dict[Drawn, DrawKey]:
        keys, left_out = {}, Counter[object]()
        for each in self.unlucky:
            purpose, count = each.key
            if each in chosen:
                keys[each] = purpose, count - left_out[purpose]
            else:
                left_out[purpose] += not each.request.is_continuous
        return keys

    def _suffices(self, keys: dict[Drawn, DrawKey]) -> bool:
        self._runs -= 1
        if self._runs < 0:
            raise _OutOfRunsError
        numbers = {key: each.number for each, key in keys.items()}
        future = self._lab.run(self._lab.good_luck.fortune.forcing(numbers))
        return future is not None and self._recurs(future)


def _falls_so(luck: Luck, drawn: Drawn) -> bool:
    """Whether a luck gives a draw the same answer. It must be asked for each draw in order."""
    return luck.answer(drawn.request) == drawn.answer
