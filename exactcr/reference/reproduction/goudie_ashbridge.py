"""Goudie and Ashbridge (2000), recomputed."""

from collections.abc import Iterator
from functools import cache

from exactcr import plant
from exactcr.arithmetic.real import Real
from exactcr.reference.printed import goudie_ashbridge as paper
from exactcr.reference.reproduction.cells import Cell, quantity_of

# Without plants: the (x, z) of two ties, and the (N, θ) at which they move a printed digit.
_TIED = (16, 17), (19, 20)
_MOVED_BY_TIES = (50, "0.36"), (25, "0.69")

_TIES = (
    "the estimate is exactly 147/2 at (x, z) = (16, 17) and 203/2 at (19, 20); the printed value "
    "has both rounded down"
)
_MISPRINT = "a misprint: the bias and sd printed above it, 0.01 and 2.77, give 7.7"
_UNROUNDED = "the root of the mean of Berg's variance, built from the unrounded estimator"


def cells() -> Iterator[Cell]:
    for theta, chance in paper.DETECTION.items():
        seen = -(-Real(theta)).expm1()
        yield Cell("Section 5", f"theta {theta}", None, "p-seen", chance, seen)

    performance = cache(plant.performance)
    for entry in paper.cells():
        table, size, plants, theta, ratio, estimator, quantity, printed = entry
        result = performance(size, plants, theta=theta, true_ratio=ratio, estimator=estimator)
        setting = f"N {size}, R {plants}, theta {theta}" + f", K {ratio}" * (table == "V")
        note = _UNROUNDED if quantity == "rms-se" else None
        value = quantity_of(result, quantity)
        cell = Cell(f"Table {table}", setting, estimator, quantity, printed, value, note)
        if (plants, estimator) == (0, "unbiased-rounded"):
            if (size, theta) in _MOVED_BY_TIES:
                cell = cell.known_to_differ(_TIES, _ties_down(result, size, theta)[quantity])
            elif (size, theta, quantity) == (50, "2.3", "mse"):
                cell = cell.known_to_differ(_MISPRINT)
        yield cell


def _ties_down(result: plant.Performance, size: int, theta: str) -> dict[str, Real]:
    """The moments with the estimate lowered by 1 at the two ties."""
    law = plant.joint_distribution(size=size, theta=theta, plants=0)
    bias, mse = result.bias, result.mse
    for x, z in _TIED:
        chance = law.pmf(x=x, z=z) / (1 - result.p_excluded)
        error = plant.estimate(x, z, 0, estimator="unbiased-rounded").size - size
        bias, mse = bias - chance, mse - chance * (2 * error - 1)
    return {"bias": bias, "sd": (mse - bias * bias).sqrt(), "mse": mse}
