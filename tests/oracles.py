"""Slow computations straight from the definitions, in plain Fractions. None uses exactcr."""

import decimal
from fractions import Fraction
from functools import cache
from math import comb, factorial, floor, perm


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


def plant_pmf(size, x, z, r):
    """Equation (1) of Goudie and Ashbridge (2000)."""
    return perm(size, x) * stirling(z, x, r) / Fraction(size + r) ** z


def unbiased(x, z, r):
    """Equation (9)."""
    return stirling(z + 1, x, r) / stirling(z, x, r) - r if x else Fraction(0)


def unbiased_rounded(x, z, r):
    return floor(unbiased(x, z, r) + Fraction(1, 2))


def berg(estimator, x, z, r):
    return (estimator(x, z, r) - x) * (estimator(x, z, r) - estimator(x - 1, z, r)) if x else 0


def likelihood(size, x, z, r):
    return perm(size, x) / Fraction(size + r) ** z


def first(condition, start):
    """The least n >= start with a condition that stays true from there on."""
    low, high = start - 1, start
    while not condition(high):
        low, high = high, 2 * high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if condition(middle) else (middle, high)
    return high


@cache
def mle(x, z, r):
    if x == 0:
        return 0
    return (
        first(lambda n: likelihood(n + 1, x, z, r) < likelihood(n, x, z, r), x) if z > x else None
    )


@cache
def likelihood_interval(x, z, r, cutoff=Fraction(1, 2)):
    if z == 0:
        return 0, None
    peak = mle(x, z, r)
    if peak is None:
        return first(lambda n: likelihood(n, x, z, r) >= cutoff, x), None
    height = cutoff * likelihood(peak, x, z, r)
    lower = first(lambda n: n >= peak or likelihood(n, x, z, r) >= height, x)
    return lower, first(lambda n: likelihood(n, x, z, r) < height, peak) - 1


def harmonic(x, z, r, cutoff=Fraction(1, 2)):
    lower, upper = likelihood_interval(x, z, r, cutoff)
    if x == 0 or upper is None:
        return 2 * lower
    return floor(Fraction(2 * lower * upper, lower + upper) + Fraction(1, 2))


PLANT_ESTIMATORS = {
    "unbiased": unbiased,
    "unbiased-rounded": unbiased_rounded,
    "mle": mle,
    "harmonic": harmonic,
}


def plant_outcomes(size, z, r, recapture=False):
    """The possible x with their probabilities."""
    chances = {x: plant_pmf(size, x, z, r) for x in range(min(size, z - recapture) + 1)}
    return {x: chance for x, chance in chances.items() if chance}


def poisson_mixture(function, size, r, theta, recapture, last):
    """E function(x, z) over z <= last, as a Fraction: the factor e^(-(N + r)θ) cancels."""
    total = mass = 0
    for z in range(last + 1):
        weight = ((size + r) * Fraction(theta)) ** z / factorial(z)
        for x, chance in plant_outcomes(size, z, r, recapture).items():
            # Each term is cut to 200 digits, to keep the denominators short.
            total += Fraction(rounded(weight * chance * function(x, z), 200))
            mass += weight * chance
    return total / mass
