"""Balls against the definition where it can be summed, and against mpmath and identities beyond."""

from fractions import Fraction
from math import factorial

import mpmath
import pytest
from flint import arb
from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from exactcr import stirling2_real
from exactcr.arithmetic.convert import to_ball
from exactcr.arithmetic.precision import working_precision
from exactcr.stirling import contour, defining_sum, enclosure, near_diagonal
from tests.oracles import encloses, stirling

nonnegative = st.one_of(
    st.integers(0, 30).map(Fraction),
    st.fractions(0, 2, max_denominator=10**6),
    st.integers(0, 10**30).map(Fraction),
)


@given(st.integers(2, 200), st.data(), nonnegative, st.integers(1, 150))
def test_windows_enclose_the_definition(n, data, r, bits):
    first = data.draw(st.integers(0, n))
    last = data.draw(st.integers(first, n + 1))
    for k, ball in enumerate(enclosure.window(n, first, last, mpq(r), bits), first):
        assert encloses(ball, stirling(n, k, r))
        assert ball.rel_accuracy_bits() >= bits - 4


@given(st.integers(2, 200), st.data(), st.integers(1, 100))
def test_the_contour_with_a_negative_shift(n, data, bits):
    k = data.draw(st.integers(1, n - 1))
    r = data.draw(st.fractions(Fraction(-k, 2), 0, max_denominator=50))
    assert encloses(contour.window(n, k, 1, mpq(r), bits)[0], stirling(n, k, r))


@given(st.integers(0, 300), st.data(), st.fractions(-400, 400, max_denominator=4))
def test_the_dispatcher_for_any_shift(n, data, r):
    k = data.draw(st.integers(0, n + 1))
    assert encloses(enclosure.ball(n, k, mpq(r), 40), stirling(n, k, r))


@given(st.integers(1, 80), st.integers(1, 40), nonnegative, st.integers(1, 6))
def test_bonferroni_bounds_a_sum_cut_far_too_early(n, k, r, terms):
    with working_precision(200):
        assert encloses(defining_sum.ball(n, k, mpq(r), terms), stirling(n, k, r))


@pytest.mark.parametrize("coarse", ["aliasing", "skipped points"])
def test_each_contour_bound_covers_its_error_alone(coarse, monkeypatch):
    """With one error made large and the other negligible, the ball must widen to match."""
    name = "_points" if coarse == "aliasing" else "_nodes"
    original = getattr(contour, name)
    monkeypatch.setattr(contour, name, lambda *args: original(*args[:-1], arb(2) ** -12))
    expected = stirling(400, 200, 3)
    (ball,) = contour.window(400, 200, 1, mpq(3), 200)
    assert encloses(ball, expected)
    assert not encloses(arb(ball.mid(), ball.mid() * 2.0**-150), expected)


def test_the_bound_on_skipped_points_covers_the_second_peak_of_a_negative_shift():
    with working_precision(100):
        *_, bound = contour._nodes(400, 200, arb(-98), arb(4), 8, arb("0.001"))
        assert bound > arb(-2 * 2 * 4).exp()  # |f(-ρ)| / f(ρ) = e^(-2sρ), with s = 2


def test_the_aliasing_bound_covers_the_coefficients_below_n():
    n, k = 400, 200
    with working_precision(100):
        saddle = contour._saddle(n - 40, k, mpq(0))  # too small a circle favours them
        points, bound = contour._points(n, [k], arb(0), saddle, arb(2) ** -10)
        coefficient = stirling(n - points, k) * Fraction(factorial(k), factorial(n - points))
        share = to_ball(coefficient) * saddle.radius ** (n - points) / saddle.radius.expm1() ** k
        assert share < bound


N = 10**12


@pytest.mark.parametrize("r", [0, 25, mpq(1, 10**6), 10**9, 10**40, -N // 3])
@pytest.mark.parametrize("k", [1, 2, 1000, 10**9, 4 * 10**10, N // 2, N - 10**6, N - 300, N - 2])
def test_every_regime_at_a_trillion_obeys_the_recurrence(k, r):
    whole, same, left = (
        enclosure.ball(n, j, mpq(r), 100) for n, j in ((N, k), (N - 1, k), (N - 1, k - 1))
    )
    assert whole.rel_accuracy_bits() >= 96
    with working_precision(200):
        assert whole.overlaps(to_ball(k + mpq(r)) * same + left)


@pytest.mark.parametrize("gap", [1, 2, 7, 60])
def test_the_contour_at_a_trillion_encloses_the_exact_value_near_the_diagonal(gap):
    exact = near_diagonal.scaled(N, N - gap, 25, 1)
    assert encloses(contour.window(N, N - gap, 1, mpq(25), 100)[0], exact)


def test_the_contour_at_a_trillion_agrees_with_inclusion_exclusion():
    k = 4 * 10**10
    with mpmath.workdps(80):
        terms = ((-1) ** i * mpmath.binomial(k, i) * mpmath.mpf(k + 7 - i) ** N for i in range(80))
        expected = mpmath.fsum(terms) / mpmath.factorial(k)
        assert stirling2_real(N, k, 7).decimal(30) == mpmath.nstr(expected, 30, strip_zeros=False)
        (ball,) = contour.window(N, k, 1, mpq(7), 110)
        assert abs(mpmath.mpf(tuple(map(int, ball.mid().man_exp()))) / expected - 1) < 1e-30


def test_sizes_past_the_range_of_floats():
    n = 10**400
    assert encloses(
        contour.window(n, n - 3, 1, mpq(0), 30)[0], near_diagonal.scaled(n, n - 3, 0, 1)
    )
