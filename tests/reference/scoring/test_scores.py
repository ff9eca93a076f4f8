"""The digits, the verdicts and the diagnoses. Wrong answers are worked out here, in floats."""

import io
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

import exactcr as cr
from exactcr.reference.scoring.answers import Answer, correct_digits
from tests import oracles

THIRD = cr.Real("1/3")
ROOT = cr.Real(2).sqrt()
HIDDEN_ZERO = ROOT * ROOT - 2
INFINITE, UNDEFINED = cr.Real.infinite("why"), cr.Real.undefined("why")


def score(value, min_digits=9, **row):
    return cr.check(
        io.StringIO(json.dumps([{**row, "value": value}])), min_digits=min_digits
    ).scores[0]


@pytest.mark.parametrize(
    ("text", "truth", "digits"),
    [
        ("100001", cr.Real(100000), 5),
        ("100001.00000000000000000001", cr.Real(100000), 4.9),
        ("1e+05", cr.Real(100000), math.inf),
        ("-100000", cr.Real(100000), 0),
        ("0", THIRD, 0),
        ("1e999999999999", THIRD, 0),
        ("2/6", THIRD, math.inf),
        ("0x1.8p+1", cr.Real(3), math.inf),
        ("1.4142135623730951", ROOT, 16.4),
        ("1.41421356237309504880168872420969807856967", ROOT, 41.8),
        ("0.0", cr.Real(0), math.inf),
        ("-1e-12", cr.Real(0), 12),
        ("1e999999999999", cr.Real(0), 0),
        ("3e-16", HIDDEN_ZERO, 15.5),
        ("Inf", INFINITE, math.inf),
        ("-Inf", INFINITE, 0),
        ("1e308", INFINITE, 0),
        ("NA", INFINITE, 0),
        ("Inf", THIRD, 0),
        *((text, UNDEFINED, math.inf) for text in ("NA", "NaN", "", "#N/A", "#DIV/0!", "-nan")),
        *((text, UNDEFINED, 0) for text in ("0", "Inf")),
        *((text, cr.Real(0), 0) for text in ("NA", "NaN", "")),
    ],
)
def test_log_relative_error(text, truth, digits):
    assert correct_digits(Answer.parse(text), truth) == digits


@given(st.integers(1, 10**45), st.integers(-(10**6), 10**6).filter(bool), st.integers(7, 60))
def test_the_score_is_never_too_high_nor_much_too_low(numerator, error, places):
    true = Fraction(numerator, 7**30)
    text = str(oracles.rounded(true * (1 + Fraction(error, 10**places)), places + 5))
    lazy = cr.Real.deferred(lambda _: arb(numerator) / 7**30)
    digits = correct_digits(Answer.parse(text), lazy)
    actual = abs(Fraction(text) / true - 1) ** 10
    assert (
        Fraction(1, 10 ** (round(10 * digits) + 2))
        < actual
        <= Fraction(1, 10 ** round(10 * digits))
    )


def test_the_rounding_of_the_reference_counts_as_error():
    """This is the root rounded to 22 digits, and is no closer to it for being our own rounding."""
    assert correct_digits(Answer.parse("1.414213562373095048802"), ROOT) == 21.6


@pytest.mark.parametrize("change", [1, -1])
@pytest.mark.parametrize(("n", "k"), [(26, 10), (30, 15), (64, 2), (200, 100)])
def test_a_wrong_twelfth_digit_fails_at_13(n, k, change, cli, tmp_path):
    right = int(oracles.stirling(n, k))
    path = tmp_path / "answers.csv"
    path.write_text(f"n,k,value\n{n},{k},{right + change * 10 ** (len(str(right)) - 12)}\n")
    assert cli("check --min-digits 13", path).status == 1
    assert cli("check --min-digits 11", path).status == 0
    path.write_text(f"n,k,value\n{n},{k},{float(right)}\n")
    assert cli("check --min-digits 13", path).status == 0


@pytest.mark.parametrize("row", ["5,2,NaN", "5,2,NA", "5,2,", "5,2", "5,2,Inf", "5,2,#N/A"])
def test_no_number_fails(row, cli, tmp_path):
    path = tmp_path / "answers.csv"
    path.write_text(f"n,k,value\n4,2,7\n{row}\n")
    run = cli("check --min-digits 1", path)
    assert run.status == 1
    assert "FAILED: 1 of 2" in run.out
    assert "line 3: stirling n=5 k=2" in run.out


@pytest.mark.parametrize("content", ["", "\n\n", "n,k,value\n", "[]", "[\n\n]\n", "\ufeff"])
def test_an_empty_file_fails(content, cli, tmp_path):
    path = tmp_path / "answers.csv"
    path.write_text(content, encoding="utf-8")
    run = cli("check", path)
    assert run.status == 2
    assert "no rows to check" in run.err


def test_the_rows_own_results_are_not_trusted():
    found = score("16", n=5, k=2, decimal="16", exact="16", flags="refused", id="stirling-0")
    assert (found.passed, found.expected, found.flags) == (False, "15", ())


def test_what_is_past_a_limit_does_not_pass():
    with cr.limits(work=1):
        found = score("NA", size=500, theta=2, plants=10, quantity="mse")
    assert not found.passed
    assert found.diagnosis.startswith("not checked")


def log_upper(n, f0, variance, z=1.959963984540054):
    return n + f0 * math.exp(z * math.sqrt(math.log(1 + variance / f0**2)))


DOLPHINS = {"frequencies": "42,7,2"}
UPPER = {**DOLPHINS, "quantity": "log-upper"}
EQUATION_27 = 51 * 126 / 177 + 42**3 / 49 * (1 + 42 / 28 * (1 - 7 / 51))


@pytest.mark.parametrize(
    ("value", "row", "words"),
    [
        (
            EQUATION_27,
            {**DOLPHINS, "quantity": "variance"},
            "Böhning's eq. (27), corrected in 2018",
        ),
        (f"{EQUATION_27**0.5:.2f}", {**DOLPHINS, "quantity": "se"}, "eq. (27)"),
        (log_upper(51, 126, EQUATION_27), UPPER, "eq. (27)"),
        (51 + 42 * 41 / 16, DOLPHINS, "bias-corrected"),
        (51 + 126 * 61 / 62, DOLPHINS, "SpadeR"),
        (7, {"frequencies": "3,0,1"}, "bias-corrected"),
        (126, DOLPHINS, "the number unseen"),
        (3906, {**DOLPHINS, "quantity": "se"}, "the variance, not its root"),
        (27.68, {"frequencies": "4,2", "quantity": "variance"}, "0.24"),
        (log_upper(51, 126, 3906, 1.96), UPPER, "z = 1.96"),
        (log_upper(51, 126, 3906 * 126), UPPER, "f0 in place of its square"),
        (177, {**DOLPHINS, "occasions": 8}, "ignores the occasions"),
        (13199555372846848005 - 2**64, {"n": 26, "k": 10}, "overflow of 64-bit"),
        (-1, {"n": 33, "k": 2}, "overflow of 32-bit"),
        (15, {"n": 5, "k": 2, "shift": 1}, "ignores the shift"),
        (73, {"seen": 16, "sightings": 17, "estimator": "unbiased-rounded"}, "tie rounded down"),
        (1 / 16, {"size": 3, "sightings": 2, "plants": 1, "x": 1, "quantity": "cdf"}, "P(X < x)"),
        (0, {"size": 10**9, "sightings": 40, "x": 1, "quantity": "cdf"}, "least normal double"),
        ("Inf", {"n": 230, "k": 50}, "past the largest double"),
        ("62.50", {**DOLPHINS, "quantity": "se"}, "write more digits"),
        ("Inf", {"frequencies": "3,0,1"}, "undefined: no unit was seen exactly twice"),
    ],
)
def test_diagnoses(value, row, words):
    found = score(value, **row)
    assert not found.passed
    assert words in found.diagnosis


def test_an_overflow_in_numpy_is_recognised():
    def variance(frequencies):
        s, d = np.int64(frequencies[1]), np.int64(frequencies[2])
        with np.errstate(all="ignore"):
            last = s**2 * d * (s - 1) ** 2 / (4 * (d + 1) ** 4)
            return s * (s - 1) / (2 * (d + 1)) + s * (2 * s - 1) ** 2 / (4 * (d + 1) ** 2) + last

    card = cr.check(variance, estimator="chao-bc", quantity="variance")
    with_doubletons = [s for s in card.failures if "no-doubletons" not in s.flags]
    assert len(with_doubletons) >= 3
    for found in with_doubletons:
        assert "overflow-64" in found.flags
        assert "overflow of 64-bit" in found.diagnosis


@pytest.mark.parametrize("value", [178, 177.01, 159, 158.9, 1e300, -177])
def test_no_cause_is_invented(value):
    assert score(value, **DOLPHINS).diagnosis is None


def stirling(n, k, shift):
    if n != int(n):
        raise ValueError(n)
    return oracles.stirling(n, k, shift)


def test_a_function_is_asked_what_its_parameters_allow():
    card = cr.check(stirling, min_digits=100)
    assert card
    assert (len(card.scores), card.digits) == (len(cr.vectors("stirling")), math.inf)
    central = cr.check(lambda n, k, /: stirling(n, k, 0))
    assert central
    assert {s.case.inputs["shift"] for s in central.scores} == {"0"}
    chosen = cr.check(lambda **case: stirling(case["n"], case["k"], 0.5), shift="1/2", n=[3, 10])
    assert chosen
    assert len(chosen.scores) == 9


@pytest.mark.parametrize(
    "kind",
    [
        *(int, float, str, Fraction, Decimal, np.int64, np.float32, np.longdouble),
        *(mpmath.mpf, sympy.Integer, sympy.Float, cr.Real, np.array, lambda v: np.array([v])),
    ],
)
def test_any_type_of_number_may_be_returned(kind):
    assert cr.check(lambda n, k: kind(int(stirling(n, k, 0))), n=10).digits == math.inf


@pytest.mark.parametrize("value", [None, math.nan, np.float32("nan"), mpmath.nan, sympy.nan])
def test_returning_nothing_fails(value):
    card = cr.check(lambda n, k: value, n=10)
    assert not card
    assert card.digits == 0


def test_exceptions_fail_and_skips_are_counted():
    card = cr.check(lambda n, k: NotImplemented if k > 1 else 1 // k, n=10)
    assert (len(card.scores), card.skipped) == (2, 7)
    assert [s.diagnosis[:37] for s in card.failures] == ["the function raised ZeroDivisionError"]
    assert repr(pickle.loads(pickle.dumps(card))) == repr(card)


def test_abundances_for_a_peer_that_takes_them():
    card = cr.check(
        lambda abundances: len(abundances) + abundances.count(1), estimator="jackknife1"
    )
    assert card.digits == math.inf
    assert card.skipped == 2


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (lambda n, k: NotImplemented, {}, "no case was answered"),
        (lambda: 1, {}, "no case was answered"),
        (lambda counts: 1, {}, "'counts' is not an input"),
        (stirling, {"estimater": "chao"}, "'estimater' is not an input"),
        (lambda n, k: [1, 2], {}, "for stirling n=0 k=0, the value"),
        (stirling, {"min_digits": 0}, "greater than 0"),
        ("answers.csv", {"suite": "plant"}, "brings its own cases"),
    ],
)
def test_bad_calls(source, options, words):
    with pytest.raises(cr.InputError, match=words):
        cr.check(source, **options)
