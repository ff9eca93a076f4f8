"""Arrays of float intervals, rounded outwards, for deciding many comparisons at once.

Only +, -, ×, ÷ and the square root of IEEE 754 are trusted. No C library promises an error bound
for exp or log, so those are series with bounded remainders. NaN means that nothing is known.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactcr.arithmetic.double_double import Floats
from exactcr.arithmetic.real import Real

_LOG_2 = 0.6931471805599453  # the nearest float, off by less than 2^-55


def _outwards(low: Floats, high: Floats, relative: Floats | float = 2.0**-51) -> Intervals:
    """The default covers one rounding of each end, and the rounding of this widening."""
    tiny = 2.0**-1020
    return Intervals(low - (np.abs(low) * relative + tiny), high + (np.abs(high) * relative + tiny))


@dataclass(frozen=True)
class Intervals:
    low: Floats
    high: Floats

    __array_ufunc__ = None

    @classmethod
    def of(cls, value: Any) -> Intervals:
        """Around a number or a `Real`, or an array of floats or integers."""
        if isinstance(value, Intervals):
            return value
        nearest = np.asarray(value if isinstance(value, np.ndarray) else float(Real(value)), float)
        return _outwards(nearest, nearest)

    @classmethod
    def around(cls, middle: Floats, radius: Floats | float) -> Intervals:
        return _outwards(middle - radius, middle + radius)

    def __neg__(self) -> Intervals:
        return Intervals(-self.high, -self.low)

    def __add__(self, other: Any) -> Intervals:
        other = Intervals.of(other)
        return _outwards(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Any) -> Intervals:
        return self.__add__(-Intervals.of(other))

    def __rsub__(self, other: Any) -> Intervals:
        return Intervals.of(other) - self

    def __mul__(self, other: Any) -> Intervals:
        other = Intervals.of(other)
        a, b, c, d = (u * v for u in (self.low, self.high) for v in (other.low, other.high))
        return _outwards(
            np.minimum(np.minimum(a, b), np.minimum(c, d)),
            np.maximum(np.maximum(a, b), np.maximum(c, d)),
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def _reciprocal(self) -> Intervals:
        one = np.where((self.low > 0) | (self.high < 0), 1.0, np.nan)
        return _outwards(one / self.high, one / self.low)

    def __truediv__(self, other: Any) -> Intervals:
        return self * Intervals.of(other)._reciprocal()

    def __rtruediv__(self, other: Any) -> Intervals:
        return Intervals.of(other) / self

    def __pow__(self, power: int) -> Intervals:
        """For a whole power."""
        if power <= 1:
            return self if power == 1 else self * 0 + 1 if power == 0 else 1 / self**-power
        root = self ** (power // 2)
        return root * root * self if power % 2 else root * root

    def sqrt(self) -> Intervals:
        """Of a quantity that is known not to be negative."""
        return _outwards(np.sqrt(np.maximum(self.low, 0)), np.sqrt(self.high))

    def exp(self) -> Intervals:
        reach = np.maximum(np.abs(self.low), np.abs(self.high))
        return _outwards(_exp(self.low), _exp(self.high), (reach + 32) * 2.0**-51)

    def log(self) -> Intervals:
        return _outwards(_log(self.low), _log(self.high), 2.0**-47)

    def surely_below(self, other: Any) -> NDArray[np.bool_]:
        return self.high < Intervals.of(other).low


def _exp(x: Floats) -> Floats:
    """Relative error below (2|x| + 64) 2^-53, unless it underflows; NaN past |x| = 700 upwards.

    x = k log 2 + t with |t| < 0.35. The error in t is at most (2|x| + 1) 2^-53. Fifteen terms
    leave 2^-62, and Horner's rule loses at most 31 × 2^-53 of e^|t|, which is 2 e^t at worst.
    """
    x = np.where(x > 700, np.nan, np.maximum(x, -800))
    k = np.rint(x / _LOG_2)
    t = x - k * _LOG_2
    series = np.zeros_like(t)
    for j in range(14, -1, -1):
        series = series * t + 1 / math.factorial(j)
    return np.ldexp(series, np.nan_to_num(k).astype(np.int32))


def _log(x: Floats) -> Floats:
    """Relative error below 48 × 2^-53; NaN unless x is positive and finite.

    x = 2^k m with m in [0.7, 1.42], and log m = 2 atanh s with s = (m - 1)/(m + 1), |s| < 0.18.
    m - 1 is exact, eleven terms leave 2^-58, and the series has positive terms. For k ≠ 0 the
    sum with k log 2 is at least as large as log m, or nearly, so errors grow by 3 at most.
    """
    fraction, k = np.frexp(np.where((x > 0) & (x < np.inf), x, np.nan))
    small = fraction < 0.71
    m, k = np.where(small, 2 * fraction, fraction), k - small
    s = (m - 1) / (m + 1)
    square, series = s * s, np.zeros_like(s)
    for j in range(21, 0, -2):
        series = series * square + 1 / j
    return k * _LOG_2 + 2 * s * series  # type: ignore[no-any-return]
