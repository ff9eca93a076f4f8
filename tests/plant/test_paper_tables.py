"""Tables I to V of Goudie and Ashbridge (2000), cell by cell."""

from decimal import Decimal
from fractions import Fraction
from math import ceil

from exactcr import plant
from exactcr.reference.printed.goudie_ashbridge import cells
from tests import oracles

# The cells that differ, by (table, N, θ, quantity); all have R = 0 and the rounded estimator.
DIFFERENT = {
    *(("III", n, t, q) for n, t in [(50, "0.36"), (25, "0.69")] for q in ("bias", "sd", "mse")),
    ("IV", 50, "0.36", "sd"),
    ("IV", 25, "0.69", "sd"),
    ("III", 50, "2.3", "mse"),
}


def computed(cell, **changes):
    arguments = {"theta": cell.theta, "true_ratio": cell.true_ratio, "estimator": cell.estimator}
    result = plant.performance(cell.size, cell.plants, **arguments | changes)
    return getattr(result, cell.quantity.replace("-", "_"))


def agrees(value, printed):
    half_unit = Fraction(1, 2 * 10 ** len(printed.partition(".")[2]))
    return abs(value - printed) <= half_unit


def different_cells():
    return [cell for cell in cells() if not agrees(computed(cell), cell.printed)]


def test_471_of_the_480_cells_agree_to_the_printed_digit():
    different = different_cells()
    assert len(list(cells())) == 480
    assert len(different) == 9
    assert {(c.table, c.size, c.theta, c.quantity) for c in different} == DIFFERENT
    assert {(c.plants, c.estimator) for c in different} == {(0, "unbiased-rounded")}


def test_the_other_nine_have_the_values_of_a_direct_sum():
    for cell in different_cells():
        last = int(cell.size * float(cell.theta) * 1.6) + 40
        bias, mse = (
            oracles.poisson_mixture(
                lambda x, z, n=cell.size, k=power: (oracles.unbiased_rounded(x, z, 0) - n) ** k,
                *(cell.size, 0, cell.theta, True, last),
            )
            for power in ((1, 2) if cell.theta != "2.3" else (0, 2))
        )
        value = computed(cell) ** 2 if cell.quantity == "sd" else computed(cell)
        expected = {"bias": bias, "mse": mse, "sd": mse - bias**2}[cell.quantity]
        assert Decimal(value.decimal(10)) == oracles.rounded(expected, 10)


def test_rounding_two_ties_down_explains_eight_of_them():
    def two_ties_down(x, z):
        if (x, z) in [(16, 17), (19, 20)]:
            return ceil(oracles.unbiased(x, z, 0) - Fraction(1, 2))
        return oracles.unbiased_rounded(x, z, 0)

    for cell in different_cells():
        if cell.theta != "2.3":
            assert agrees(computed(cell, estimator=two_ties_down, growth=(1300, 0)), cell.printed)
