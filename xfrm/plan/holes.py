"""Numbers that a rule leaves open, and the round values that they may take."""

import math
from dataclasses import dataclass
from functools import lru_cache

# What people write, from the roundest down. Neighbours are about a tenth apart.
_LEADING_DIGITS = [[10], [20, 50], [15, 30, 40, 60, 80], [12, 25, 70, 90], [18, 35, 45]]
_LEADING_DIGITS.append([11, 13, 14, 16, 22, 28, 55])
_ROUNDNESS = {digits: rank for rank, row in enumerate(_LEADING_DIGITS) for digits in row}
_DECADES = 3  # that a hole's values span at most, below the largest


@dataclass(frozen=True, slots=True)
class Hole:
    """A number to tune between two limits. If `start` is whole, so are all of its values."""

    start: float
    low: float
    high: float

    @property
    def values(self) -> list[float]:
        """The round numbers within the limits, in order. There is always one."""
        return _round_numbers(self.low, self.high, isinstance(self.start, int)) or [self.start]

    @property
    def first(self) -> float:
        """The value that is nearest to the start. Of two, it is the larger."""
        return min(self.values, key=lambda value: (round(abs(value - self.start), 12), -value))

    def coarse_to_fine(self) -> list[float]:
        """All values, in an order of which every beginning is spread over the whole range."""
        values = self.values
        order, gaps = [values[0], values[-1]], [(0, len(values) - 1)]
        for low, high in gaps:
            if high - low > 1:
                quarter = (high - low) // 4
                inner = range(low + max(quarter, 1), high - max(quarter, 1) + 1)
                middle = min(inner, key=lambda n: (roundness(values[n]), abs(2 * n - low - high)))
                order.append(values[middle])
                gaps += [(low, middle), (middle, high)]
        return list(dict.fromkeys([self.first, *order[2:5], *order[:2], *order[5:]]))


def roundness(value: float) -> int:
    """0 for a power of ten, and more for numbers that a person is less likely to choose."""
    digits = round(abs(value) / 10 ** (math.floor(math.log10(abs(value))) - 1)) if value else 10
    return _ROUNDNESS.get(digits, len(_LEADING_DIGITS))


@lru_cache(maxsize=1024, typed=True)
def _round_numbers(low: float, high: float, is_whole: bool) -> list[float]:
    largest = max(abs(low), abs(high))
    if not 0 < largest < math.inf:
        return []
    top = math.floor(math.log10(largest))
    powers = range(top - _DECADES - (low * high > 0) * 3, top)
    sizes = [float(f"{digits}e{power}") for power in powers for digits in _ROUNDNESS]
    values = [
        value for value in sorted({0.0, *sizes, *(-s for s in sizes)}) if low <= value <= high
    ]
    if is_whole:
        return [int(value) for value in values if value.is_integer()]
    return [int(value) if value.is_integer() and abs(value) >= 10 else value for value in values]
