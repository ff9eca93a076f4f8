"""What one would write without exactcr: a vectorised multinomial simulation."""

import math

import numpy as np

REPLICATES = 10**6


def simulate(size, rates, estimator):
    """The bias and the MSE with their Monte Carlo errors, for an even Poisson mixture."""
    chances = [
        sum(math.exp(-rate) * rate**x / math.factorial(x) for rate in rates) / len(rates)
        for x in range(3)
    ]
    random = np.random.default_rng(1)
    f0, f1, f2, _ = random.multinomial(size, [*chances, 1 - sum(chances)], REPLICATES).T
    defined = (f1 > 0) & (f2 > 0)
    n, f1, f2 = size - f0[defined], f1[defined], f2[defined]
    estimates = n + f1 * f1 / (2 * f2) if estimator == "chao" else -n / np.expm1(-2 * f2 / f1)
    errors = estimates - size
    return [(x.mean(), x.std() / math.sqrt(len(x))) for x in (errors, errors * errors)]
