"""The formulas of Böhning (2008, 2010) as printed, and what the papers say in words.

Their tables and worked numbers are compared in tests/reference/test_reproduction.py.
"""

from fractions import Fraction

import mpmath
import pytest

from exactcr.counts import compare, estimate
from exactcr.reference.datasets import load
from exactcr.reference.printed import bohning_2010


def data(name):
    return load(name).frequencies


DOLPHINS = data("dolphins")


class TestBohning2008:
    def test_the_correction_is_the_default(self):
        f1, f2, n = map(Fraction, (42, 7, 51))
        fit = estimate(DOLPHINS, "chao")
        assert fit.variance.exact() == f1**3 / f2**2 + f1**4 / (4 * f2**3) + f1**2 / (2 * f2)
        assert fit.variance_part1.exact() == f1**2 / (2 * f2) + f1**4 / (4 * f2**2 * n)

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
    @pytest.mark.parametrize("name", [*bohning_2010.EXAMPLES, *bohning_2010.TABLE_1])
    def test_only_the_firearms_have_zeltermans_estimate_the_larger(self, name):
        counts = bohning_2010.ALTERED_FIREARMS if "altered" in name else data(name)
        assert compare(counts).larger == ("zelterman" if name == "firearms" else "chao")

    def test_the_binomial_forms_of_section_1(self):
        counts, m = {1: 25, 2: 22, 3: 21}, 6
        p = Fraction(2 * 22, 2 * 22 + 25 * (m - 1))
        assert estimate(counts, "zelterman", occasions=m).size.exact() == 68 / (1 - (1 - p) ** m)
        assert estimate(counts, "chao", occasions=m).hidden.exact() == Fraction(5 * 625, 6 * 44)


class TestRocchetti:
    @pytest.mark.parametrize("name", ["meth", "scrapie"])
    def test_failures(self, name):
        assert "shape runs to 0" in estimate(data(name), "negbin-mle").size.reason
        assert "negative" in estimate(data(name), "chao-bunge").size.reason
