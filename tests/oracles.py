"""Slow computations straight from the definitions, in plain Fractions. None uses exactcr."""

import decimal
from fractions import Fraction
from functools import cache
from math import comb, factorial


@cache
def stirling(n, k, r=0):
    if k < 0:
        return Fraction(0)
    r = Fraction(r)
    a, b = r.numerator, r.denominator
    total = sum((-1) ** (k - j) * comb(k, j) * (a + j * b) ** n for j in range(k + 1))
    return Fraction(total, factorial(k) * b**n)


def rounded(value, digits):
    """A Fraction, correctly rounded by the decimal module."""
    context = decimal.Context(digits, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
    return context.divide(value.numerator, value.denominator)


def encloses(ball, value):
    """Whether an Arb ball holds a Fraction, decided exactly."""
    middle, radius = (
        int(m) * Fraction(2) ** int(e) for m, e in (ball.mid().man_exp(), ball.rad().man_exp())
    )
    return abs(middle - Fraction(int(value.numerator), int(value.denominator))) <= radius
