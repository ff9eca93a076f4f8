"""What stands behind a finite `Real`: a recipe for its ball and, if it is rational, its value."""

from collections.abc import Callable
from typing import Any, TypeAlias

from flint import arb
from gmpy2 import mpq

from exactcr.arithmetic.convert import height, to_ball
from exactcr.arithmetic.precision import GUARD_BITS, working_precision

Enclose: TypeAlias = Callable[[int], arb]
Exact: TypeAlias = Callable[[], "mpq | None"]

_Packed: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]


class Node:
    """A lazy value with a memory of its best ball.

    `enclose(bits)` returns a ball that holds the value and should have about `bits` good bits.
    `exact()` returns the value, or None if it proves not to be rational; `cost` estimates its
    word operations, which take about a nanosecond each.
    """

    __slots__ = ("_best", "_enclose", "_exact", "cost", "value")

    def __init__(
        self,
        enclose: Enclose | None = None,
        exact: Exact | None = None,
        cost: float = 0,
        value: mpq | None = None,
    ) -> None:
        self._enclose = enclose
        self._exact = exact
        self._best: tuple[int, arb] | None = None
        self.cost = cost
        self.value = value

    @property
    def may_be_rational(self) -> bool:
        return self.value is not None or self._exact is not None

    def exact(self) -> mpq | None:
        if self.value is None and self._exact is not None:
            value = self._exact()
            self.value = None if value is None else mpq(value)
        return self.value

    def ball(self, bits: int) -> arb:
        best = self._best
        if best is not None and best[0] >= bits:
            return best[1]
        with working_precision(bits + GUARD_BITS):
            if self.value is None and self._enclose is not None:
                ball = self._enclose(bits)
            else:
                ball = to_ball(self.exact())
        self._best = bits, ball
        return ball

    def __getstate__(self) -> tuple[Any, ...]:
        # An arb cannot be pickled, but its digits were paid for, so they travel as integers.
        best = self._best
        packed = (best[0], _pack(best[1])) if best is not None and best[1].is_finite() else None
        if self.value is not None:
            return None, None, self.cost, self.value, None
        return self._enclose, self._exact, self.cost, None, packed

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._enclose, self._exact, self.cost, self.value, packed = state
        self._best = None if packed is None else (packed[0], arb(*packed[1]))


def _pack(ball: arb) -> _Packed:
    return tuple(map(int, ball.mid().man_exp())), tuple(map(int, ball.rad().man_exp()))


def known(value: mpq) -> Node:
    return Node(value=value, cost=reduction_cost(height(value)))


def reduction_cost(bits: float) -> float:
    """Word operations for the gcd that puts a fraction of this size in lowest terms."""
    return float(40 * min(bits / 64, 1e100) ** 1.4)
