"""The papers recomputed. Expected values are the printed ones, unless a test says otherwise."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats

from exactcr import Real, counts, datasets
from exactcr.reference.printed import bohning_2008, rocchetti
from exactcr.reference.reproduction import PAPERS, Cell, noise, reproduce
from exactcr.reference.reproduction.cells import VERDICTS, Noise, matches


@cache
def cells(paper):
    return list(reproduce(paper))


def cell(printed, value, **more):
    value = value if isinstance(value, Real) else Real(value)
    return Cell("Table 1", "", "chao", "size", printed, value, **more)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_verdict_is_the_recorded_one(paper):
    assert cells(paper)
    assert [c for c in cells(paper) if c.verdict != c.recorded] == []


@pytest.mark.parametrize("paper", PAPERS)
def test_each_stated_cause_gives_the_printed_value(paper):
    differing = [c for c in cells(paper) if c.verdict == "differs"]
    explained = [c for c in differing if c.under_cause is not None]
    assert explained
    assert all(c.note for c in differing)
    assert [c for c in explained if not matches(c.under_cause, c.printed)] == []


@pytest.mark.parametrize("verdict", VERDICTS)
def test_the_errata_page_has_the_current_tally(verdict):
    page = (Path(__file__).parents[2] / "docs" / "errata.md").read_text(encoding="utf-8")
    (line,) = (line for line in page.splitlines() if line.startswith(f"| `{verdict}` |"))
    tally = [sum(c.verdict == verdict for c in cells(paper)) for paper in PAPERS]
    assert list(map(int, line.split("|")[3:-1])) == tally


@pytest.mark.parametrize(
    ("printed", "value", "verdict"),
    [
        ("1.20", "1.2049", "agrees"),
        ("1.20", "1.2051", "differs"),
        ("1.2", "1.2051", "agrees"),
        ("-240", "240", "differs"),
        ("> 2", "2.01", "agrees"),
        ("> 2", "2", "differs"),
        ("≤ 0.8", "0.81", "differs"),
        ("*", Real.undefined("no estimate"), "agrees"),
        ("*", "5", "differs"),
        ("5", Real.undefined("no estimate"), "differs"),
        (None, Real.undefined("lost"), "not available"),
    ],
)
def test_the_verdict_is_computed(printed, value, verdict):
    assert cell(printed, value, recorded="within noise").verdict == verdict


@pytest.mark.parametrize(
    ("value", "ours", "verdict"),
    [
        ("10.4", None, "agrees"),
        ("13.4", None, "within noise"),  # 3 errors of 1, beyond the rounding
        ("13.6", None, "differs"),
        ("10", 100, "within noise"),
        ("14.7", 100, "within noise"),  # 3 errors of √2
        ("14.8", 100, "differs"),
    ],
)
def test_noise_reaches_three_standard_errors(value, ours, verdict):
    assert cell("10", value, noise=Noise(10, 100, ours)).verdict == verdict


def test_a_simulated_value_says_so_and_shows_no_fraction():
    simulated = [c.row("") for c in cells(PAPERS[-1]) if c.place in ("Table 6", "Table 10")]
    simulated = [row for row in simulated if row["printed"]]
    assert len(simulated) == 22
    for row in simulated:
        assert "simulated" in row["note"]
        assert row["exact"] is None
        assert 0 < float(row["mc_error"]) < float(row["paper_error"])


def test_the_standard_errors_are_those_of_repeated_simulations():
    """400 simulations of 2,000 replicates of experiment 3, for a statistic with light tails."""
    chances = (stats.poisson.pmf([0, 1, 2], 0.5) + stats.poisson.pmf([0, 1, 2], 1)) / 2
    tables = np.random.default_rng(1).multinomial(100, [*chances, 0], (400, 2000))
    draws = tables[..., 2] / tables[..., 1]
    _, f1, f2, chance = noise.outcomes(100, bohning_2008.EXPERIMENTS[2])
    for exact, simulated in [
        (noise.mean(f2 / f1, chance), draws.mean(axis=1)),
        (noise.variance(f2 / f1, chance), draws.var(axis=1)),
        (noise.variance(f2 / f1, chance).root(), draws.std(axis=1)),
    ]:
        assert exact.value == pytest.approx(simulated.mean(), rel=0.01)
        assert exact.spread / 2000**0.5 == pytest.approx(simulated.std(), rel=0.12)


def test_the_simulations_of_2008_are_too_noisy_for_10000_replicates():
    noisy = [c for c in cells("bohning-2008") if c.noise]
    longer = [replace(c, noise=c.noise._replace(theirs=10_000)) for c in noisy]
    assert {c.place for c in longer if c.verdict == "differs"} == {"Table 3", "Table 4", "Table 6"}


def test_dropping_empty_classes_does_not_give_rocchettis_table_6():
    found = counts.performance(
        1000, "negbin(7, 0.8)", estimator="ratio", weights="none", simulate=4000
    )
    spread = Noise(float(found.sd), rocchetti.TABLE_6_REPLICATES, 4000)
    assert cell(rocchetti.TABLE_6[1000]["none"], found.bias, noise=spread).verdict == "differs"


@pytest.mark.parametrize(("name", "last"), [("polyps-low", 17), ("polyps-high", 15)])
def test_an_information_sum_that_stops_early_gives_the_printed_standard_error(name, last):
    """Var N̂ = N̂/((1 − p0)/p0 − aᵀA⁻¹a) in the shape and the mean, in mpmath."""
    data = datasets.load(name).frequencies
    fit = counts.estimate(data, "negbin-mle", truncate=11)
    k, p = float(fit.shape), float(fit.probability)

    def log_chance(x, orders):
        def at(k, mean):
            ways = mpmath.binomial(k + x - 1, x)
            return mpmath.log(ways * (k / (k + mean)) ** k * (mean / (k + mean)) ** x)

        return float(mpmath.diff(at, (k, k / p - k), orders))

    second = [[(2, 0), (1, 1)], [(1, 1), (0, 2)]]
    information = -sum(
        stats.nbinom.pmf(x, k, p) * np.array([[log_chance(x, o) for o in row] for row in second])
        for x in range(last + 1)
    )
    a = np.array([log_chance(0, (1, 0)), log_chance(0, (0, 1))])
    size = sum(data[x] for x in range(1, 12)) / (1 - p**k)
    variance = size / (p**-k - 1 - a @ np.linalg.solve(information, a))
    printed = rocchetti.TABLE_7[name][rocchetti.TABLE_7_COLUMNS.index(("negbin-mle", "se"))]
    assert f"{variance**0.5:.1f}" == printed
