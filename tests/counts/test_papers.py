"""The worked numbers of Böhning (2008, 2010) and of Rocchetti, Bunge and Böhning (2010).

Every expected value is the paper's printed one, unless the test says otherwise.
"""

from fractions import Fraction

import mpmath
import pytest

from exactcr import Real
from exactcr.arithmetic.normal import two_sided_quantile
from exactcr.counts import compare, coverage, estimate
from exactcr.reference.datasets import load


def data(name):
    return load(name).frequencies


def table(name):
    return dict(data(name).items())


def rounds_to(value, printed):
    half_unit = Fraction(1, 2 * 10 ** len(printed.partition(".")[2]))
    return abs(value - printed) <= half_unit


DOLPHINS = data("dolphins")


class TestBohning2008:
    def test_table_2_zelterman(self):
        fit = estimate(DOLPHINS, "zelterman")
        assert rounds_to(fit.size, "180")
        assert rounds_to(fit.wald_lower, "52")
        assert rounds_to(fit.wald_upper, "308")
        assert fit.se.decimal(5) == "65.458"  # cut, not rounded, to 65.45 in the paper

    def test_table_2_chao(self):
        fit = estimate(DOLPHINS, "chao", variance="bohning-2008")
        assert fit.size.exact() == 177
        assert rounds_to(fit.se, "59.20")
        assert rounds_to(fit.wald_lower, "61")
        assert rounds_to(fit.wald_upper, "293")

    def test_part_one_of_table_5(self):
        assert rounds_to(estimate(DOLPHINS, "zelterman").variance_part1, "455")
        assert rounds_to(estimate(DOLPHINS, "chao", variance="bohning-2008").variance_part1, "36")

    def test_the_correction_is_the_default(self):
        f1, f2, n = map(Fraction, (42, 7, 51))
        fit = estimate(DOLPHINS, "chao")
        assert fit.variance.exact() == f1**3 / f2**2 + f1**4 / (4 * f2**3) + f1**2 / (2 * f2)
        assert fit.variance_part1.exact() == f1**2 / (2 * f2) + f1**4 / (4 * f2**2 * n)

    def test_completeness(self):
        fit = estimate(DOLPHINS, "zelterman")
        assert rounds_to(fit.completeness, "0.28")
        assert rounds_to(fit.completeness_variance, "0.0095")

    def test_the_interval_for_completeness_takes_z_as_2(self):
        se = estimate(DOLPHINS, "zelterman").completeness_variance.sqrt()
        printed_half_width = (Real("0.4783") - "0.0883") / 2
        assert rounds_to(printed_half_width / se, "2.00")

    def test_the_sample_sizes_are_those_of_a_rate_of_one_third(self):
        def sizes(rate):  # eq. (36)
            z = two_sided_quantile(Real("0.95").rational())
            spread = (2 * z * (-rate).exp() * rate) ** 2 * (2 + rate / 2 + 2 / rate)
            return [spread / Real(f"0.{width}") ** 2 for width in (1, 2, 3, 4)]

        ours = sizes(estimate(DOLPHINS, "zelterman").rate)
        assert all(abs(a - b) < "1.1" for a, b in zip(ours, (715, 180, 80, 45), strict=True))
        assert sizes(Real("0.28"))[0] < 640

    def test_the_observed_to_hidden_ratio_is_printed_upside_down(self):
        fit = estimate(DOLPHINS, "horvitz-thompson", p0="0.7")
        assert fit.size.exact() == 170
        assert (51 / fit.hidden).exact() == Fraction(3, 7)
        assert fit.variance.exact() == 51 * Fraction(7, 10) / Fraction(3, 10) ** 2  # eq. (4)

    def test_equations_27_28_34_and_35_as_printed(self):
        f1, f2, n = map(Fraction, (42, 7, 51))
        eq27 = f1**4 / f2**3 / 4 + f1**3 / f2**2 + f1**2 / f2 / 2 - f1**4 / (f2**2 * n) / 4
        eq27 -= f1**4 / (f2 * (2 * f2 * n + f1**2)) / 2
        assert estimate(DOLPHINS, "chao", variance="bohning-2008").variance.exact() == eq27
        factor = Fraction(1, 2) + n / (2 * (f1 + f2))
        size = n + f1**2 / (2 * f2) * factor
        eq35 = n / size * (size - n) + factor**2 * f1**3 / f2**2 * (1 + f1 / 4 / f2 * (1 - f2 / n))
        fit = estimate(DOLPHINS, "weighted", variance="bohning-2008")
        assert (fit.size.exact(), fit.variance.exact()) == (size, eq35)
        with mpmath.workdps(40):
            rate = mpmath.mpf(1) / 3
            seen = 1 - mpmath.exp(-rate)
            eq28 = mpmath.nstr(51 * (1 - seen) / seen**2 * (1 + (rate + 2) / seen), 25)
        fit = estimate(DOLPHINS, "zelterman", variance="zelterman-1988")
        assert fit.variance.decimal(25) == eq28


class TestBohning2010:
    @pytest.mark.parametrize(
        ("counts", "zelterman", "chao", "larger"),
        [
            (data("vancouver-2y"), "12340", "12344", "chao"),
            ({1: 2001, 2: 44}, "47531", "47545", "chao"),
            ({1: 1561, 2: 1072, 3: 5}, "3533", "3775", "chao"),
            (data("rotterdam-2003"), "2964", "3040", "chao"),
            (data("rotterdam-2004"), "2531", "2649", "chao"),
            (data("rotterdam-2005"), "2411", "2523", "chao"),
            # Not the printed values: 2,001 men mean f1 = 1957, and 48,248 is rounded up.
            (data("vancouver-7y"), "45508", "45522", "chao"),
            (data("firearms"), "48247.457", "48185", "zelterman"),
        ],
    )
    def test_examples(self, counts, zelterman, chao, larger):
        result = compare(counts)
        assert rounds_to(result.zelterman, zelterman)
        assert rounds_to(result.chao, chao)
        assert result.larger == larger

    @pytest.mark.parametrize(
        ("year", "n", "rate", "b"),
        [(2003, 1824, "0.96", "1.57"), (2004, 1712, "1.13", "1.62"), (2005, 1507, "0.98", "1.51")],
    )
    def test_table_1(self, year, n, rate, b):
        result = compare(data(f"rotterdam-{year}"))
        assert result.frequencies.n == n
        assert rounds_to(result.rate, rate)
        assert rounds_to(result.b, b)

    def test_firearms(self):
        assert rounds_to(estimate(data("firearms"), "zelterman").rate, "0.056")
        assert rounds_to(estimate({1: 1561, 2: 1072, 3: 5}, "zelterman").rate, "1.37")
        assert rounds_to(estimate(data("firearms"), "zelterman-modified").size, "48161")
        assert rounds_to(estimate(data("firearms"), "chao-bc").size, "47543")

    def test_the_binomial_forms_of_section_1(self):
        counts, m = {1: 25, 2: 22, 3: 21}, 6
        p = Fraction(2 * 22, 2 * 22 + 25 * (m - 1))
        assert estimate(counts, "zelterman", occasions=m).size.exact() == 68 / (1 - (1 - p) ** m)
        assert estimate(counts, "chao", occasions=m).hidden.exact() == Fraction(5 * 625, 6 * 44)


class TestRocchetti:
    @pytest.mark.parametrize(
        ("name", "m", "size", "se", "p", "chao"),
        [
            ("meth", 10, "61133", "17088.8", "0.000", "33090"),
            ("polyps-low", 9, "495", "37.15", "0.340", "458"),
            ("polyps-high", 9, "513", "52.0", "0.001", "511"),
        ],
    )
    def test_table_7_regression_and_chao(self, name, m, size, se, p, chao):
        fit = estimate(data(name), "ratio", truncate=m)
        assert rounds_to(fit.size, size)
        assert rounds_to(fit.se, se)
        assert rounds_to(fit.p_value, p)
        assert rounds_to(estimate(data(name), "chao").size, chao)

    @pytest.mark.parametrize(
        ("name", "likelihood", "size", "se"),
        [("polyps-low", "892", "668", "141.4"), ("polyps-high", "587", "584", "72.0")],
    )
    def test_table_7_negative_binomial(self, name, likelihood, size, se):
        assert rounds_to(estimate(data(name), "negbin-mle", truncate=11).size, likelihood)
        fit = estimate(data(name), "chao-bunge")
        assert rounds_to(fit.size, size)
        assert rounds_to(fit.se, se)

    @pytest.mark.parametrize("name", ["meth", "scrapie"])
    def test_failures(self, name):
        assert "shape runs to 0" in estimate(data(name), "negbin-mle").size.reason
        assert "negative" in estimate(data(name), "chao-bunge").size.reason

    # The table has n = 338 for polyps-high and 84 for gotland; the data have 341 and 83.
    @pytest.mark.parametrize(
        ("name", "shift", "regression", "chao_bunge"),
        [
            ("polyps-low", 0, [609, 525, 509, 523, 519], [411, 440, 471, 524, 596]),
            ("polyps-high", -3, [881, 620, 542, 513, 512], [446, 459, 472, 482, 497]),
            ("butterflies", 0, [754, 744, 776, 759], [682, 696, 715, 727]),
            ("gotland", 1, [767, 364, 364, 364], [266, 492, 492]),
        ],
    )
    def test_table_11(self, name, shift, regression, chao_bunge):
        for estimator, column in (("ratio", regression), ("chao-bunge", chao_bunge)):
            for m, printed in enumerate(column, 3):
                size = estimate(data(name), estimator, truncate=m).size
                assert rounds_to(size + shift, str(printed)), (estimator, m)

    def test_the_negative_entry_of_table_11_is_no_estimate(self):
        rare = {x: Fraction(f) for x, f in table("gotland").items() if x <= 6}
        assert round(84 + coverage.chao_bunge(rare)) == -240
        assert not estimate(data("gotland"), "chao-bunge", truncate=6).size.is_defined
