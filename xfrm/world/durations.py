"""How much longer a running action takes, by a model that does not know what was drawn for it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from xfrm.world.actions import Action, Duration
from xfrm.world.distributions import Distribution
from xfrm.world.luck import DrawRequest, Luck
from xfrm.world.scripts import MAX_WAYS, Script, TooManyWaysError
from xfrm.world.world import World

_TRIES = 1000  # of rejection sampling
_ROUNDING = 1e-9  # an action that is due at this very instant has not ended yet

Stated = float | Distribution
Ask = Callable[[Luck], Stated]  # what a `seconds` function gives with this luck


def remaining(
    world: World,
    action: Action,
    arguments: Sequence[object],
    options: Mapping[str, object],
    elapsed: float,
    pace: float = 1.0,
) -> float:
    """The seconds left of an action that has run for `elapsed`, drawn with the world's luck.

    The draw is conditional on the action's not having ended. It is 0 if the model says that the
    action should be over, and a duration that is not left to chance takes no draw. `pace` scales
    the model's times. In a team, the action's task must be the executor's current one.

    The result is exact for a distribution, and for a function whose draws are chances and
    choices. Other functions are sampled until they give a long enough time.
    """
    duration = action.seconds
    if not isinstance(duration, Duration):
        return max(pace * (duration or 0.0) - elapsed, 0.0)
    if not pace:
        return 0.0

    def ask(luck: Luck) -> Stated:
        own, world.luck = world.luck, luck
        try:
            return duration.stated(world, arguments, options)
        finally:
            world.luck = own

    purpose = ("remaining", *duration.purpose(world, arguments, options))
    total = _total(ask, max(elapsed / pace - _ROUNDING, 0.0), world.luck, purpose)
    return max(pace * total - elapsed, 0.0)


@dataclass(frozen=True, slots=True)
class _Way:
    """One way for a function's draws to fall, and the time that it then states."""

    probability: float
    stated: Stated
    again: Callable[[], Stated]  # calls the function with the same draws


class _NotListableError(Exception):
    """The function draws a number."""


def _total(ask: Ask, spent: float, luck: Luck, purpose: tuple[object, ...]) -> float:
    """The whole duration, given that it exceeds `spent`; or 0 if it cannot."""
    with suppress(_NotListableError, TooManyWaysError):
        ways = _ways(ask, None)
        if not _draws_unseen(ways, spent, luck):
            return _from_ways(ways, spent, luck, purpose)

    seed = luck.uniform(*purpose)
    for attempt in range(_TRIES):
        stated = ask(own := Luck(seed, attempt))
        total = stated if isinstance(stated, float) else own.draw(stated, *purpose, above=0.0)
        if total > spent:
            return total

    # Only rare draws take this long. Listing the chances and choices finds a jam, however rare.
    ways = []
    with suppress(TooManyWaysError):
        for attempt in range(32):
            ways += _ways(ask, (seed, "listed", attempt))
            if len(ways) > MAX_WAYS:
                break
    return _from_ways(ways, spent, luck, purpose)


def _ways(ask: Ask, stream: tuple[object, ...] | None) -> list[_Way]:
    """Every way for the chances and choices to fall. Numbers come from the luck of `stream`."""

    def script(answers: Sequence[int]) -> Script:
        return Script(answers, _refuse if stream is None else Luck(*stream).answer)

    def again(answers: Sequence[int]) -> Stated:
        return ask(script(answers))

    ways: list[_Way] = []
    answers: list[int] | None = []
    while answers is not None:
        if len(ways) == MAX_WAYS:
            raise TooManyWaysError
        stated = ask(luck := script(answers))
        ways.append(_Way(luck.probability, stated, partial(again, answers)))
        answers = luck.following()
    return ways


def _refuse(request: DrawRequest) -> float:
    raise _NotListableError


def _draws_unseen(ways: list[_Way], spent: float, luck: Luck) -> bool:
    """Whether the function seems to draw from a generator that was seeded earlier."""
    if not any(request.is_continuous for request, _ in luck.trail):
        return False
    overdue = not any(_outlasts(way.stated, spent) for way in ways)
    return overdue or _median(ways[0].stated) != _median(ways[0].again())


def _median(stated: Stated) -> float:
    return stated if isinstance(stated, float) else stated.isf(0.5)


def _from_ways(ways: list[_Way], spent: float, luck: Luck, purpose: tuple[object, ...]) -> float:
    """Bayes' rule. The way is chosen by chances, so that futures can still be reused."""
    weighted = [(way, way.probability * _outlasts(way.stated, spent)) for way in ways]
    weighted = [(way, weight) for way, weight in weighted if weight]
    left = sum(weight for _, weight in weighted)
    for way, weight in weighted:
        if way is weighted[-1][0] or left <= weight or luck.chance(weight / left, *purpose):
            if len(ways) > 1:
                way.again()  # the function may note in the world how its draws fell
            if isinstance(way.stated, float):
                return way.stated
            return luck.draw(way.stated, *purpose, above=spent)
        left -= weight
    return 0.0


def _outlasts(stated: Stated, spent: float) -> float:
    if isinstance(stated, float):
        return float(stated > spent)
    return stated.sf(spent) / positive if (positive := stated.sf(0)) else 0.0
