"""The regressions against mpmath's dense matrices."""

from fractions import Fraction

import mpmath
import pytest

from exactcr.counts import estimate

GAPPED = {1: 145, 2: 66, 3: 39, 4: 17, 6: 8, 7: 7, 8: 3, 20: 2}


def dense(f, model, weights, m):
    f = {x: mpmath.mpf(v) for x, v in f.items()}
    xs = [x for x in range(1, m) if x in f and x + 1 in f]
    t = (lambda x: x) if model == "ratio" else (lambda x: 1 / mpmath.mpf(x + 1))
    scale = (lambda x: x + 1) if model == "ratio" else (lambda x: 1)
    y = mpmath.matrix([mpmath.log(scale(x) * f[x + 1] / f[x]) for x in xs])
    design, cov = mpmath.matrix([[1, t(x)] for x in xs]), mpmath.eye(len(xs))
    for i, x in enumerate(xs):
        if weights != "none":
            cov[i, i] = 1 / f[x] + 1 / f[x + 1]
        if weights == "full" and x - 1 in xs:
            cov[i, i - 1] = cov[i - 1, i] = -1 / f[x]
    unscaled = (design.T * cov**-1 * design) ** -1
    beta, origin = unscaled * design.T * cov**-1 * y, mpmath.matrix([[1, t(0)]])
    residual = y - design * beta
    spread = (
        (residual.T * cov**-1 * residual)[0] / (len(xs) - 2) * (origin * unscaled * origin.T)[0]
    )
    n, f0 = sum(f.values()), f[1] * mpmath.exp(-(origin * beta)[0])
    fitted = [f[1]]
    for x in range(1, m):
        fitted.append(fitted[-1] * mpmath.exp(beta[0] + beta[1] * t(x)) / scale(x))
    chi = sum((f.get(x, 0) - v) ** 2 / v for x, v in enumerate(fitted, 1))
    tail = mpmath.gammainc(mpmath.mpf(m - 2) / 2, chi / 2, regularized=True)
    return n + f0, n * f0 / (n + f0) + f0**2 * (spread + 1 / f[1]), fitted[-1], chi, tail


@pytest.mark.parametrize("weights", ["diagonal", "full", "none"])
@pytest.mark.parametrize("model", ["ratio", "hyperbolic"])
def test_against_dense_least_squares(model, weights):
    fit = estimate(GAPPED, model, weights=weights, truncate=9)
    ours = fit.size, fit.variance, fit.fitted[9], fit.chi_square, fit.p_value
    with mpmath.workdps(60):
        for value, expected in zip(ours, dense(GAPPED, model, weights, 9), strict=True):
            assert abs(value.to_mpmath(45) / expected - 1) < 1e-40


def test_the_default_truncation_ends_the_first_run():
    assert estimate(GAPPED, "ratio").truncate == 4


def test_a_perfect_fit_is_exact():
    fit = estimate({1: 6, 2: 6, 3: 4, 4: 2}, "ratio")  # Poisson with mean 2, so f0 = 3
    assert (fit.hidden.exact(), fit.slope.exact(), fit.chi_square.exact()) == (3, 0, 0)
    assert fit.variance.exact() == Fraction(18 * 3, 21) + Fraction(9, 6)


def test_two_ratios_give_a_size_but_no_variance():
    fit = estimate({1: 42, 2: 7, 3: 2}, "ratio")
    assert fit.hidden.exact() == 42 * Fraction(6, 7) / Fraction(1, 3) ** 2
    assert "three ratios" in fit.se.reason


def test_a_huge_truncation_point_leaves_out_only_the_test_of_fit():
    fit = estimate(GAPPED, "ratio", truncate=10**12)
    assert fit.size.decimal(20) == estimate(GAPPED, "ratio", truncate=9).size.decimal(20)
    assert not fit.p_value.is_defined
