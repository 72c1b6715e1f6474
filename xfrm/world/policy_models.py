"""What was learned of a replan policy: its cost and its chance of success, by the state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul

from xfrm.world.tables import Table


class Layer(Table, frozen=True):
    """One layer of a neural network. Each unit has a row of weights, one an input, and a bias."""

    weights: tuple[tuple[float, ...], ...]
    biases: tuple[float, ...]


def _check(key: str, layers: Sequence[Layer], features: int) -> None:
    inputs = features
    for layer in layers:
        numbers = [*layer.biases, *(weight for row in layer.weights for weight in row)]
        fits = [len(row) for row in layer.weights] == [inputs] * len(layer.biases)
        if not fits:
            raise ValueError(f"{key}: the layers do not fit together; learn the model again")
        if not all(map(math.isfinite, numbers)):
            raise ValueError(f"{key}: a weight is not finite; learn the model again")
        inputs = len(layer.biases)
    if not layers or inputs != 1:
        raise ValueError(f"{key}: the last layer must have one unit; learn the model again")


def predict(layers: Sequence[Layer], features: Sequence[float]) -> float:
    """The output of a network whose hidden units are rectifiers."""
    values = list(features)
    for index, layer in enumerate(layers):
        inputs = [max(value, 0.0) for value in values] if index else values
        rows = zip(layer.weights, layer.biases, strict=True)
        values = [bias + sum(map(mul, row, inputs)) for row, bias in rows]
    return values[0]


class PolicyModel(Table, frozen=True):
    """Two networks that predict a replan policy's cost and success from a state's features.

    `cost_error` and `accuracy` were measured on held-out runs, and are None if there were too few.
    """

    repairs: int
    features: int
    worst_cost: float
    worst_success: float
    cost: tuple[Layer, ...]  # gives seconds
    success: tuple[Layer, ...]  # gives the logarithm of the odds
    cost_error: float | None = None  # the mean absolute one
    accuracy: float | None = None

    def __post_init__(self) -> None:
        self.limit("features", 0, 10_000)
        self.limit("worst_cost", 0, 10**12)
        self.limit("worst_success", 0, 1)
        _check("cost", self.cost, self.features)
        _check("success", self.success, self.features)
