"""Proving that a function is linear. Trying some values would miss a kink between them."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real
from typing import Any


def slope_of(function: Callable[[Any], object]) -> float | None:
    """The slope, if all that it does with its argument is to add it and scale it."""
    try:
        result = function(_Linear(1.0))
    except Exception:
        return None
    if isinstance(result, _Linear):
        return result.slope
    return 0.0 if isinstance(result, Real) else None


class _Linear:
    """An unknown number times `slope`, plus any constant. Asking about its size raises an error."""

    def __init__(self, slope: float) -> None:
        self.slope = slope

    def __add__(self, other: object) -> _Linear:
        return _Linear(self.slope + (other.slope if isinstance(other, _Linear) else 0.0))

    __radd__ = __add__

    def __neg__(self) -> _Linear:
        return _Linear(-self.slope)

    def __sub__(self, other: Any) -> _Linear:
        return self.__add__(-other)

    def __rsub__(self, other: object) -> _Linear:
        return -self + other

    def __mul__(self, factor: Any) -> _Linear:
        return _Linear(self.slope * float(factor))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> _Linear:
        return _Linear(self.slope / float(divisor))

    def __eq__(self, other: object) -> bool:
        raise TypeError("its size is unknown")

    def __bool__(self) -> bool:
        raise TypeError("its size is unknown")
