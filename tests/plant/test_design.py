from fractions import Fraction

import pytest

from exactcr import InputError, plant
from tests import oracles


def mse(size, plants, theta):
    """By a direct sum."""

    def square(x, z):
        return (oracles.unbiased(x, z, plants) - size) ** 2

    return oracles.poisson_mixture(square, size, plants, theta, True, 50)


def test_the_fewest_plants():
    found = int(plant.design(8, theta="0.7", target_rmse="4.2").plants)
    assert found == 0  # more plants would make it worse before they make it better
    assert mse(8, 0, "0.7") <= Fraction("4.2") ** 2


def test_a_target_that_needs_plants():
    found = int(plant.design(8, theta="1", target_rmse="2.7").plants)
    meets = [mse(8, plants, 1) <= Fraction("2.7") ** 2 for plants in range(found + 1)]
    assert meets == [False] * found + [True]
    assert found > 0


def test_the_least_theta_on_its_step():
    found = plant.design(8, plants=2, target_rmse=3, step="0.1").theta.exact()
    thetas = [Fraction(k, 10) for k in range(1, int(10 * found) + 1)]
    assert [mse(8, 2, theta) <= 9 for theta in thetas] == [theta == found for theta in thetas]


def test_a_target_that_more_plants_lose_again_is_flagged():
    # In the paper's Tables I and III the MSE is 125.7 with no plants and 143.4 with ten.
    design = plant.design(25, theta="0.36", target_rmse="11.3", estimator="unbiased-rounded")
    assert design.plants <= 1
    assert "missed again" in repr(design)


def test_a_bias_target_and_an_unreachable_one():
    design = plant.design(25, theta="0.36", target_bias=1)
    assert (
        abs(design.bias) <= 1 < abs(plant.performance(25, int(design.plants) - 1, theta=0.36).bias)
    )
    assert "up to 20" in plant.design(25, theta="0.36", target_rmse=1, most=20).plants.reason


@pytest.mark.parametrize(
    "arguments",
    [
        {"theta": 1},
        {"target_rmse": 1},
        {"theta": 1, "plants": 1, "target_rmse": 1},
        {"theta": 1, "target_rmse": 1, "estimator": "mle", "given": "none"},
        {"plants": 1, "target_rmse": 1, "step": "1e-9"},
    ],
)
def test_bad_input(arguments):
    with pytest.raises(InputError):
        plant.design(25, **arguments)
