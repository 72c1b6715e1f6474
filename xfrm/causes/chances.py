"""The chance that one attempt works, over the few draws that it makes."""

from collections.abc import Callable, Mapping

from xfrm.world.luck import DrawKey
from xfrm.world.rigging import Drawn, answers_to, number_for

# With some draws forced: whether it worked, and the draws that it made.
Try = Callable[[Mapping[DrawKey, float]], tuple[bool, list[Drawn]]]

_MOST_WAYS = 16
_SPREAD = 11  # a prime, so that each stride visits every rank


def chance_of(attempt: Try) -> float:
    """Exact if its draws can fall in few ways, and otherwise to about a tenth. It can work."""
    chance, ways = 0.0, 0
    pending: list[tuple[dict[DrawKey, float], float]] = [({}, 1.0)]
    while pending:
        forced, probability = pending.pop()
        works, draws = attempt(forced)
        ways += 1
        for drawn in (each for each in draws if each.key not in forced):
            request = drawn.request
            if request.is_continuous or ways + len(pending) + (request.options or 2) > _MOST_WAYS:
                return _sampled(attempt)
            pending += [
                (forced | {drawn.key: number_for(request, answer)}, probability * odds)
                for answer, odds in answers_to(request)
                if answer != drawn.answer
            ]
            forced, probability = (
                forced | {drawn.key: drawn.number},
                probability * drawn.probability,
            )
        chance += probability * works
    return min(chance, 1.0)


def _sampled(attempt: Try) -> float:
    """With its draws spread evenly, as a Latin hypercube."""
    keys, worked = [each.key for each in attempt({})[1]], 0
    for row in range(_SPREAD):
        strides = (4 * index % (_SPREAD - 1) + 1 for index in range(len(keys)))
        ranks = ((row + 1) * stride % _SPREAD for stride in strides)
        worked += attempt({key: (r + 0.5) / _SPREAD for key, r in zip(keys, ranks, strict=True)})[0]
    return max(worked, 0.5) / _SPREAD
