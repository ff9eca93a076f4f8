"""What one would write without exactcr: a vectorised simulation, and sums in Fractions."""

import math
from bisect import bisect_left
from fractions import Fraction
from functools import cache

import numpy as np

REPLICATES = 10**6


def _draw(size, plants, theta):
    """(x, z) of each replicate, from the multinomial counts of targets seen 0, 1, 2, ... times."""
    random = np.random.default_rng(1)
    counts = np.arange(int(theta + 8 * math.sqrt(theta)) + 6)
    chances = [math.exp(-theta) * theta**j / math.factorial(j) for j in counts]
    frequencies = random.multinomial(size, chances, REPLICATES)
    x = size - frequencies[:, 0]
    z = frequencies @ counts + random.poisson(plants * theta, REPLICATES)
    return x[z > x], z[z > x]


def _unbiased(x, z, plants):
    """By the ratio recursion in floats, keeping the rectangle that the replicates fall in."""
    left, right, top = x.min(), x.max() + 1, z.min()
    shifts = np.arange(right) + float(plants)
    ratios = np.arange(right) * (shifts + plants - 1) / 2
    table = np.empty((z.max() - top + 1, right - left))
    for row in range(1, z.max() + 1):
        first, end = max(1, left - (z.max() - row)), min(row, right)
        growth = ratios[first - 1 : end] + shifts[first - 1 : end]
        ratios[first:end] *= growth[:-1] / growth[1:]
        if row >= top:
            table[row - top] = ratios[left:]
    return table[z - top, x - left] + x


def _bisect(condition, low, high):
    while (high - low > 1).any():
        middle = (low + high) // 2
        holds = condition(middle)
        low, high = np.where(holds, middle, low), np.where(holds, high, middle)
    return low


def _mle_and_harmonic(x, z, plants, size):
    """By bisection, once for each distinct outcome."""
    codes, places = np.unique(x * (z.max() + 1) + z, return_inverse=True)
    x, z = np.divmod(codes, z.max() + 1)
    log_factorials = np.r_[0, np.log(np.arange(1, 2 * size + 1)).cumsum()]
    log_totals = np.log(np.arange(2 * size + 1) + plants)

    def log_likelihood(n):
        return log_factorials[n] - log_factorials[n - x] - z * log_totals[n]

    top = np.full_like(x, 2 * size)
    mle = _bisect(lambda n: log_likelihood(n) > log_likelihood(n - 1), x, top)
    level = log_likelihood(mle) - math.log(2)
    lower = _bisect(lambda n: log_likelihood(n) < level, x, mle) + 1
    upper = _bisect(lambda n: log_likelihood(n) >= level, mle, top)
    return mle[places], np.floor(2 * lower * upper / (lower + upper) + 0.5)[places]


def simulate(size, plants, theta, names):
    """For each estimator, the bias and the MSE, each with its Monte Carlo error."""
    x, z = _draw(size, plants, theta)
    estimates = {"unbiased": _unbiased(x, z, plants)}
    estimates["unbiased-rounded"] = np.floor(estimates["unbiased"] + 0.5)
    if "mle" in names:
        estimates["mle"], estimates["harmonic"] = _mle_and_harmonic(x, z, plants, size)
    errors = [estimates[name] - size for name in names]
    return [(v.mean(), v.std() / math.sqrt(len(v))) for e in errors for v in (e, e * e)]


@cache
def _stirling_row(z, r, last):
    if z == 0:
        return [1] + [0] * last
    above = _stirling_row(z - 1, r, last)
    return [(x + r) * above[x] + (above[x - 1] if x else 0) for x in range(last + 1)]


def _first(condition, start):
    reach = 1
    while not condition(start + reach):
        reach *= 2
    return start + bisect_left(range(start, start + reach), True, key=condition)


@cache
def _estimates(x, z, r):
    if x == 0:
        return {"mle": 0, "harmonic": 0, "unbiased-rounded": 0, "variance": 0}

    def likelihood(n):
        return Fraction(math.perm(n, x), (n + r) ** z)

    row = _stirling_row(z, r, 50)
    ratio, previous = (Fraction(row[k - 1], row[k]) if k and row[k] else 0 for k in (x, x - 1))
    mle = _first(lambda n: likelihood(n + 1) < likelihood(n), x)
    half = likelihood(mle) / 2
    lower = _first(lambda n: n >= mle or likelihood(n) >= half, x)
    upper = _first(lambda n: likelihood(n) < half, mle) - 1
    return {
        "mle": mle,
        "harmonic": math.floor(Fraction(2 * lower * upper, lower + upper) + Fraction(1, 2)),
        "unbiased-rounded": math.floor(x + ratio + Fraction(1, 2)),
        "variance": float(ratio * (ratio - previous + 1)),  # exact sums of these never finish
    }


@cache
def fraction_moments(size, plants, theta, true_ratio):
    """Equation (5) summed in Fractions to 8 standard deviations, every estimate computed once."""
    theta, r = Fraction(theta), plants * Fraction(true_ratio)
    mean = float((size + r) * theta)
    mass, variance = 0, 0.0
    sums = {name: [0, 0] for name in ("mle", "harmonic", "unbiased-rounded")}
    for z in range(int(mean + 8 * math.sqrt(mean)) + 10):
        weight, row = theta**z / math.factorial(z), _stirling_row(z, r, 50)
        for x in range(min(size, z - 1) + 1):
            if chance := math.perm(size, x) * row[x] * weight:
                values = _estimates(x, z, plants)
                mass += chance
                variance += float(chance) * values["variance"]
                for name, pair in sums.items():
                    pair[0] += chance * (values[name] - size)
                    pair[1] += chance * (values[name] - size) ** 2
    results = {("unbiased", "rms-se"): math.sqrt(variance / mass)}
    for name, (first, second) in sums.items():
        bias, mse = float(first / mass), float(second / mass)
        results |= {(name, "bias"): bias, (name, "mse"): mse}
        results[name, "sd"] = math.sqrt(mse - bias**2)
    return results
