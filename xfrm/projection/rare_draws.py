"""Rare draws: the unlikely ways for a single draw to fall, to be tried one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from xfrm.projection.tilts import number_at
from xfrm.world.luck import HIGHEST, DrawKey, DrawRequest, Luck
from xfrm.world.rigging import Drawn, Fortune, answers_to

SELDOM = 0.05  # what is likelier shows in an ordinary sample

_FURTHEST, _NEAREST = 6.0, 1.645  # normal scores: one in a billion, and one in twenty
_HALVINGS = 14
_MAX_OPTIONS = 100


@dataclass(frozen=True, slots=True)
class RareDraw:
    """A draw's number lies between `low` and `high`."""

    key: DrawKey
    low: float
    high: float
    is_tail: bool = False  # of a continuous draw, so that it is not known where harm begins

    @property
    def probability(self) -> float:
        """Of the number's lying there."""
        return self.high - self.low

    def on(self, fortune: Fortune, share: float = 0.5) -> Fortune:
        """The fortune with the draw so. `share` says where the number lies, from 0 to 1."""
        return fortune.forcing({self.key: min(self.low + share * self.probability, HIGHEST)})

    def at_random(self, stream: tuple[object, ...]) -> Fortune:
        """A stream's fortune, given that the draw falls so."""
        return self.on(Fortune(stream), Luck(*stream, "rare").uniform())

    def occurs_in(self, stream: tuple[object, ...]) -> bool:
        """Whether the stream's own number for the draw lies there."""
        return self.low <= Luck(*stream).number(self.key, DrawRequest(self.key[0])) < self.high

    def widened(self, harms: Callable[["RareDraw", float], bool]) -> "RareDraw":
        """The longest tail whose inner end `harms`. That is asked with the end's share."""
        if not self.is_tail:
            return self
        is_upper = self.low > 0
        harmless, harmful = _NEAREST, _FURTHEST
        for _ in range(_HALVINGS):
            middle = (harmless + harmful) / 2
            if harms(self._tail(middle), float(not is_upper)):
                harmful = middle
            else:
                harmless = middle
        return self._tail(harmful)

    def _tail(self, score: float) -> "RareDraw":
        return (
            replace(self, low=number_at(score))
            if self.low
            else replace(self, high=number_at(-score))
        )


def rare_draws_of(draws: list[Drawn]) -> list[RareDraw]:
    """The unlikely ways in which each of these draws could have fallen, the likeliest first."""
    found = [rare for drawn in draws for rare in _alternatives(drawn)]
    return sorted(found, key=lambda rare: -rare.probability)


def _alternatives(drawn: Drawn) -> Iterator[RareDraw]:
    request = drawn.request
    if request.is_continuous:
        yield RareDraw(drawn.key, number_at(_FURTHEST), 1.0, is_tail=True)
        yield RareDraw(drawn.key, 0.0, number_at(-_FURTHEST), is_tail=True)
        return
    for answer, probability in answers_to(request) if request.options <= _MAX_OPTIONS else ():
        if answer != drawn.answer and probability <= SELDOM:
            low = (
                answer / request.options if request.options else request.probability * (not answer)
            )
            yield RareDraw(drawn.key, low, low + probability)
