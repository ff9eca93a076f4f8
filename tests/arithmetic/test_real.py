"""Expected values come from the decimal module, Fraction and mpmath."""

import decimal
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exactcr import InputError, LimitError, Real, limits
from exactcr.arithmetic.elementary import exp, log, sqrt


def hidden(value):
    """The value, reachable only through balls."""
    return Real(2).sqrt() + value - Real(2).sqrt()


@given(st.fractions(max_denominator=10**6), st.integers(-30, 30), st.integers(1, 25))
def test_rationals_round_as_the_decimal_module_does(value, power, digits):
    value *= Fraction(10) ** power
    context = decimal.Context(prec=digits, rounding=decimal.ROUND_HALF_EVEN)
    expected = context.divide(value.numerator, value.denominator)
    assert decimal.Decimal(Real(value).decimal(digits)) == expected


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        ("147/2", 10, "73.50000000"),
        ("2.5", 1, "2"),
        ("3.5", 1, "4"),
        ("9.995", 3, "10.0"),
        ("999.5", 3, "1.00e+03"),
        ("-0.000204747", 3, "-0.000205"),
        ("0.0000204747", 3, "2.05e-05"),
        ("1e100", 1, "1e+100"),
        (0, 5, "0"),
    ],
)
def test_decimal_format(value, digits, text):
    assert Real(value).decimal(digits) == text


@given(st.fractions(Fraction(1, 100), 100, max_denominator=1000), st.integers(1, 60))
def test_functions_agree_with_mpmath(value, digits):
    ours = exp(value) + sqrt(value) * log(value + 1)
    with mpmath.workdps(100):
        x = mpmath.mpf(value.numerator) / value.denominator
        expected = mpmath.nstr(mpmath.exp(x) + mpmath.sqrt(x) * mpmath.log(x + 1), 95)
    assert decimal.Decimal(ours.decimal(digits)) == decimal.Context(digits).create_decimal(expected)
    low, high = ours.bounds(digits)
    assert low <= Fraction(expected) <= high
    assert high - low <= low / 10**digits
    assert float(ours) == float(expected)


def test_cancellation_raises_the_precision():
    assert (Real("1e-200").exp() - 1).decimal(5) == "1.0000e-200"


def test_an_exponent_too_large_to_write_out():
    with mpmath.workdps(60):
        expected = mpmath.nstr(mpmath.exp(10**15), 15)
    assert Real(10**15).exp().decimal(15) == expected
    assert float(Real(10**15).exp()) == math.inf
    with pytest.raises(LimitError, match="exact-digits"):
        Real(10**15).exp().bounds()


@pytest.mark.parametrize(("value", "digits"), [(0, 10), (Fraction(1, 8), 2)])
def test_a_hidden_zero_or_tie_is_an_enclosure_not_digits(value, digits):
    low, high = map(Fraction, hidden(value).decimal(digits).strip("[]").split(", "))
    assert low <= value <= high


def test_an_undecided_decision_is_refused():
    assert float(hidden(0)) == 0
    with pytest.raises(LimitError, match="too close to call"):
        math.floor(hidden(3))
    with pytest.raises(LimitError, match="too close to call"):
        assert hidden(0) > 0


def test_a_tie_falls_back_on_a_costly_exact_value():
    tie = Real.deferred(hidden(Fraction(1, 8)).ball, lambda: Fraction(1, 8), cost=1e10)
    assert tie.decimal(2) == "0.12"
    assert math.floor(8 * tie) == 1


def test_digits_do_not_pay_for_the_fraction():
    value = Real("2/3") ** 10**12
    with mpmath.workdps(50):
        assert value.decimal(12) == mpmath.nstr((mpmath.mpf(2) / 3) ** 10**12, 12)
    with pytest.raises(LimitError):
        value.exact()


def test_exact_values_hold_plain_ints_and_print_at_any_length():
    value = Real(3) ** 20000 / 7
    fraction = value.exact()
    assert fraction == Fraction(3**20000, 7)
    assert type(fraction.numerator) is type(fraction.denominator) is int
    assert repr(value).endswith("e+9541>")


def test_infinite_and_undefined_values_keep_their_reason():
    infinite, undefined = Real.infinite("no recaptures"), Real.undefined("no doubletons")
    assert ((infinite - 5) ** 2).sqrt().decimal() == "inf"
    assert (-infinite).decimal() == "-inf"
    assert (1 / infinite).exact() == 0
    assert (infinite - infinite).decimal() == "undefined"
    assert (undefined * 0 + infinite).reason == "no doubletons"
    assert infinite > 10**400
    assert infinite.min(3) == 3
    assert undefined.exact() is None
    assert not (Real(1) / 0).is_defined
    with pytest.raises(InputError, match="no doubletons"):
        float(undefined)


def test_conversions_are_not_rounded_to_53_bits():
    assert sympy.sympify(Real("1/3")) == sympy.Rational(1, 3)
    root = Real(2).sqrt()
    converted = root.to_mpmath(50)
    with mpmath.workdps(60):
        assert abs(converted - mpmath.sqrt(2)) < 1e-50
        assert abs(mpmath.mpf(root) - mpmath.sqrt(2)) < 1e-59
    assert abs(root.to_sympy(40) ** 2 - 2) < 1e-39


def test_formulas_keep_the_type_they_are_given():
    x = sympy.Symbol("x")
    assert exp(x**2) == sympy.exp(x**2)
    assert sqrt(np.array([4.0])).tolist() == [2]
    assert log(flint.arb(1)).is_zero()
    assert (np.int64(3) * Real("1/3")).exact() == 1


def test_pickle_keeps_digits_and_can_give_more():
    value = Real.sum(Real(k).sqrt() for k in range(2000))
    short = value.decimal(10)
    copy = pickle.loads(pickle.dumps(value))
    assert copy.decimal(10) == short
    with mpmath.workdps(60):
        assert copy.decimal(40) == mpmath.nstr(mpmath.fsum(map(mpmath.sqrt, range(2000))), 40)


def test_threads_get_the_right_digits_and_leave_the_precision_alone(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 7)
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda d: Real(2).sqrt().decimal(d), range(1, 200)))
    assert texts == [str(decimal.Context(d).sqrt(2)) for d in range(1, 200)]
    assert flint.ctx.prec == 7


def test_limits_are_scoped_and_named():
    with limits(digits=5), pytest.raises(LimitError, match="'digits' of 5"):
        Real(1).decimal(6)
    assert Real(1).decimal(6) == "1.00000"
    with pytest.raises(InputError, match="no limit 'speed'"), limits(speed=1):
        pass
