"""The variance by conditioning of Böhning (2008), section 2, differentiated by sympy.

`counts.delta` computes the same numbers by automatic differentiation, for the built-in estimators
and in every number type. The two share no code, so the proofs can hold one against the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from exactcr.symbolic.algebra.relations import Expr


def slope(expr: Expr, symbol: Expr) -> Expr:
    """The derivative in a symbol that may have been declared whole."""
    real = sympy.Dummy(positive=symbol.is_positive)
    return expr.xreplace({symbol: real}).diff(real).xreplace({real: symbol})


@dataclass(frozen=True)
class Counts:
    """n units seen, among them some named classes. All other classes count only through n."""

    n: Expr
    classes: Sequence[Expr]

    def covariance(self, a: Expr, b: Expr) -> Expr:
        """Given n, when the classes are multinomial with covariance diag(f) - f fᵀ/n."""
        rows = [(f, slope(a, f), slope(b, f)) for f in self.classes]
        diagonal = sum(f * da * db for f, da, db in rows)
        return (
            diagonal - sum(f * da for f, da, _ in rows) * sum(f * db for f, _, db in rows) / self.n
        )

    def gradient(self, size: Expr) -> list[Expr]:
        """For each class and then for the others: the change in `size` with one unit more."""
        return [*(slope(size, f) + slope(size, self.n) for f in self.classes), slope(size, self.n)]

    def part1(self, size: Expr) -> Expr:
        """The variance of the mean given n, in which the classes keep their shares of n.

        n is binomial, and its variance N p0 (1 - p0) is estimated by n (1 - n/size).
        """
        growth = slope(size, self.n) + sum(f / self.n * slope(size, f) for f in self.classes)
        return growth**2 * self.n * (1 - self.n / size)

    def part2(self, size: Expr) -> Expr:
        return self.covariance(size, size)

    def variance(self, size: Expr) -> Expr:
        return self.part1(size) + self.part2(size)

    def bias(self, size: Expr) -> Expr:
        """E size(counts) - size(E counts), by the second-order term of Taylor's series.

        The counts are multinomial among `size` units, and n shares each class's units.
        """
        counts = [self.n, *self.classes]

        def covariance(a: Expr, b: Expr) -> Expr:
            shared = b if a in (self.n, b) else a if b == self.n else 0
            return shared - a * b / size

        return sum(slope(slope(size, a), b) * covariance(a, b) for a in counts for b in counts) / 2
