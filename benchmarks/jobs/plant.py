"""Plant-capture performance, against simulation and against sums in Fractions."""

import math
import os
import subprocess
import sys
from functools import partial

from benchmarks import plant_peers
from benchmarks.harness import Job, load_exactcr

ROUNDED = ("unbiased-rounded",)
ALL_FOUR = ("unbiased", "unbiased-rounded", "mle", "harmonic")


def ours(size, names):
    from exactcr import plant

    load_exactcr()

    def work():
        results = [plant.performance(size, 100, theta=1, estimator=name) for name in names]
        return [float(q.decimal(6)) for result in results for q in (result.bias, result.mse)]

    return work


def simulation(size, names):
    return partial(plant_peers.simulate, size, 100, 1, names)


def within_noise(exact, simulated):
    return all(abs(a - b) < 4 * error for a, (b, error) in zip(exact, simulated, strict=True))


def _cells():
    from exactcr.reference.printed.goudie_ashbridge import cells

    return list(cells())


def our_tables():
    from exactcr import plant

    load_exactcr()

    def value(cell):
        options = {"theta": cell.theta, "true_ratio": cell.true_ratio, "estimator": cell.estimator}
        result = plant.performance(cell.size, cell.plants, **options)
        return float(getattr(result, cell.quantity.replace("-", "_")).decimal(6))

    cells = _cells()
    return lambda: [value(cell) for cell in cells]


def fraction_tables():
    cells, moments = _cells(), plant_peers.fraction_moments
    return lambda: [
        moments(c.size, c.plants, c.theta, c.true_ratio)[c.estimator, c.quantity] for c in cells
    ]


def to_six_digits(first, second):
    return all(math.isclose(a, b, rel_tol=6e-6) for a, b in zip(first, second, strict=True))


def process(*arguments):
    """With compiled modules on disk, as after an installation."""
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}

    def work():
        command = [sys.executable, *arguments]
        return subprocess.run(command, capture_output=True, env=environment).returncode

    work()
    return work


ESTIMATE = "-m exactcr plant estimate --seen 20 --sightings 30 --plants 10"

JOBS = [
    Job(
        "bias, MSE of rounded Ñ, N = 1000, 6 digits",
        partial(ours, 1000, ROUNDED),
        "10^6 replicates",
        partial(simulation, 1000, ROUNDED),
        within_noise,
        target=3,
        larger=partial(ours, 10000, ROUNDED),
    ),
    Job(
        "bias, MSE of four estimators, N = 10,000, 6 digits",
        partial(ours, 10000, ALL_FOUR),
        "10^6 replicates",
        partial(simulation, 10000, ALL_FOUR),
        within_noise,
        target=1,
        larger=partial(ours, 100000, ALL_FOUR),
        most_growth=15,
        most_mebibytes=1024,
    ),
    Job(
        "the 480 cells of Tables I to V, 6 digits",
        our_tables,
        "sums in Fractions",
        fraction_tables,
        to_six_digits,
        target=20,
    ),
    Job(
        "`exactcr plant estimate`, whole process",
        partial(process, *ESTIMATE.split()),
        "importing gmpy2, flint, numpy",
        partial(process, "-c", "import gmpy2, flint, numpy"),
        lambda ours, peer: ours == peer == 0,
        target=0.5,
    ),
]
