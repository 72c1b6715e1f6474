"""Learning a model's rates from what the robot observes."""

import math
from dataclasses import dataclass
from typing import Any, get_args

import msgspec

from xfrm.world.tables import Rate


@dataclass(slots=True)
class _Beta:
    struck: float
    spared: float
    announced: float  # the rate that the planner last heard of

    @property
    def mean(self) -> float:
        return self.struck / (self.struck + self.spared)


class Learner:
    """A Beta posterior for each rate. The model's own figure counts as `trust` observations."""

    def __init__(self, trust: float) -> None:
        self._trust = trust
        self._posteriors: dict[str, _Beta] = {}

    def update(self, model: object, name: str, struck: int, spared: int) -> tuple[Any, str]:
        """The model with the posterior mean as this rate, and news if it has moved far."""
        rate: Rate | None = getattr(model, name)
        if self._trust == math.inf:
            return model, ""
        if name not in self._posteriors:
            prior = rate.probability if rate else 0.0
            self._posteriors[name] = _Beta(self._trust * prior, self._trust * (1 - prior), prior)
        posterior = self._posteriors[name]
        posterior.struck += struck
        posterior.spared += spared
        if rate is None and not posterior.struck:
            return model, ""

        mean, news = posterior.mean, ""
        if _far_apart(mean, posterior.announced):
            news = f"{name.replace('_', '-')} now seems {mean:.0%}"
            posterior.announced = mean
        return with_rate(model, name, mean), news


def with_rate(model: Any, name: str, probability: float) -> Any:
    """The model with one rate's probability replaced."""
    rate = getattr(model, name) or _kind(model, name)(probability)
    rate = msgspec.structs.replace(rate, probability=probability)
    return msgspec.structs.replace(model, **{name: rate})


def _far_apart(one: float, other: float) -> bool:
    """At least five points apart, and one with twice the odds of the other."""
    low, high = sorted((one, other))
    return high - low >= 0.05 and high * (1 - low) >= 2 * low * (1 - high)


def _kind(model: Any, name: str) -> type[Rate]:
    field = next(field for field in msgspec.structs.fields(model) if field.name == name)
    return next(kind for kind in get_args(field.type) if issubclass(kind, Rate))  # type: ignore[no-any-return]
