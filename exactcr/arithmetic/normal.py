"""Intervals from the normal approximation, shared by every estimator that has a variance."""

from functools import lru_cache, partial
from typing import Any

from flint import arb
from gmpy2 import mpq

from exactcr.arithmetic.convert import to_ball
from exactcr.arithmetic.elementary import exp, log, sqrt
from exactcr.arithmetic.real import Real


@lru_cache(maxsize=64)
def two_sided_quantile(level: mpq) -> Real:
    """The z with P(|N(0, 1)| <= z) = level.

    >>> two_sided_quantile(mpq(95, 100)).decimal(12)
    '1.95996398454'
    """
    return Real.deferred(partial(_enclose_quantile, level))


def _enclose_quantile(level: mpq, _bits: int) -> arb:
    inverse = to_ball(level).erfinv() if 2 * level < 1 else to_ball(1 - level).erfcinv()
    return arb(2).sqrt() * inverse


def wald_interval(size: Any, variance: Any, z: Any) -> tuple[Any, Any]:
    half_width = z * sqrt(variance)
    return size - half_width, size + half_width


def log_interval(seen: Any, hidden: Any, variance: Any, z: Any) -> tuple[Any, Any]:
    """The interval that takes the number unseen, `hidden` > 0, as log-normal (Chao 1987)."""
    factor = exp(z * sqrt(log(1 + variance / (hidden * hidden))))
    return seen + hidden / factor, seen + hidden * factor
