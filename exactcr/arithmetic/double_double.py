"""Arrays of numbers that are each the sum of two floats: about 31 digits at NumPy's speed.

The algorithms and their relative errors, with u = 2^-53 and no underflow, are those of Joldes,
Muller and Popescu, "Tight and rigorous error bounds for basic building blocks of double-word
arithmetic" (ACM TOMS 44, 2017): below 4u² for the sum, 7u² for the product and 16u² for the
quotient. NumPy rounds each operation on its own, so nothing is fused or reordered.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


def _two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _ordered_two_sum(large: Floats, small: Floats) -> tuple[Floats, Floats]:
    total = large + small
    return total, small - (total - large)


def _halves(a: Floats) -> tuple[Floats, Floats]:
    scaled = a * 134217729.0  # 2^27 + 1 (Veltkamp)
    upper = scaled - (scaled - a)
    return upper, a - upper


def _two_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    product = a * b
    (a1, a2), (b1, b2) = _halves(a), _halves(b)
    return product, a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2


class DoubleDouble:
    __slots__ = ("high", "low")

    def __init__(self, high: Floats, low: Floats) -> None:
        self.high, self.low = high, low

    @property
    def shape(self) -> tuple[int, ...]:
        return self.high.shape

    def __getitem__(self, index: Any) -> DoubleDouble:
        return DoubleDouble(self.high[index], self.low[index])

    def __setitem__(self, index: Any, value: DoubleDouble) -> None:
        self.high[index], self.low[index] = value.high, value.low

    def __neg__(self) -> DoubleDouble:
        return DoubleDouble(-self.high, -self.low)

    def __add__(self, other: DoubleDouble) -> DoubleDouble:
        high, error = _two_sum(self.high, other.high)
        low, last_error = _two_sum(self.low, other.low)
        high, error = _ordered_two_sum(high, error + low)
        return DoubleDouble(*_ordered_two_sum(high, last_error + error))

    def __sub__(self, other: DoubleDouble) -> DoubleDouble:
        return self + -other

    def __mul__(self, other: DoubleDouble) -> DoubleDouble:
        high, error = _two_product(self.high, other.high)
        cross = self.high * other.low + self.low * other.high
        return DoubleDouble(*_ordered_two_sum(high, error + cross))

    def __truediv__(self, other: DoubleDouble) -> DoubleDouble:
        quotient = self.high / other.high
        high, error = _two_product(other.high, quotient)
        high, low = _ordered_two_sum(high, other.low * quotient)
        high, low = _ordered_two_sum(high, low + error)
        remainder = (self.high - high) + (self.low - low)
        return DoubleDouble(*_ordered_two_sum(quotient, remainder / other.high))
