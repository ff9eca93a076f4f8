"""Goudie and Ashbridge (2000), "A conditionally-unbiased estimator of population size based on
plant-capture in continuous time", section 2: the numbers S(x, z; r), from their defining sum."""

from typing import Any

from sympy import Add, Sum, Symbol, factorial, symbols

from exactcr.stirling.recurrence import step
from exactcr.symbolic.checker import Algebra, Claim, Defined, Expr, Induction, Relation, Summation

GA = "Goudie and Ashbridge (2000)"

x, z, d, j = symbols("x z d j", integer=True, nonnegative=True)
r = Symbol("r", nonnegative=True)


def term(index: Any, seen: Any, sightings: Any, shift: Any = r) -> Expr:
    """The paper's term, with j = x - i for its index i."""
    ways = factorial(index) * factorial(seen - index)
    return (-1) ** (seen - index) * (index + shift) ** sightings / ways


class S(Defined):
    """S(x, z, r). The sum is empty for x < 0."""

    @classmethod
    def eval(cls, seen: Expr, sightings: Expr, shift: Expr) -> Expr:
        if not seen.is_Integer:
            return None
        return Add(*(term(index, seen, sightings, shift) for index in range(seen + 1)))

    def definition(self) -> Expr:
        return Sum(term(j, *self.args), (j, 0, self.args[0]))


RECURRENCE = Claim(
    "recurrence",
    f"{GA}, (7)",
    "the defining sum satisfies the triangular recurrence",
    [Relation(S(x, z + 1, r), "=", step(x, r, S(x, z, r), S(x - 1, z, r)))],
    by=Summation(unfold=True),
)
ABOVE = Claim(
    "above-diagonal",
    f"{GA}, (3)",
    "S(x, z) is 0 for x > z",
    [Relation(S(z + d + 1, z, r), "=", 0)],
    by=Induction(
        z,
        base=Summation(-j / (d + 1) * term(j, d + 1, 0), unfold=True, spare=1),
        hypotheses=[(z + d + 2 + r, {d: d + 1}), (1, {})],
        step=Algebra([RECURRENCE.at({x: z + d + 2})]),
    ),
)
DIAGONAL = Claim(
    "diagonal",
    f"{GA}, (4)",
    "S(x, x) is 1",
    [Relation(S(x, x, r), "=", 1)],
    by=Induction(x, Algebra([RECURRENCE.at({x: x + 1, z: x}), ABOVE.at({z: x, d: 0})])),
)
BELOW = Claim(
    "below-diagonal",
    f"{GA}, section 3",
    "S(x - 1, x) is x (2r + x - 1)/2",
    [Relation(S(x - 1, x, r), "=", x * (2 * r + x - 1) / 2)],
    by=Induction(x, Algebra([RECURRENCE.at({z: x}), DIAGONAL.at()])),
)

CLAIMS = [RECURRENCE, ABOVE, DIAGONAL, BELOW]
