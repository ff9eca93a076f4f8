"""The performance of count estimators, against simulation, in Böhning's (2008) experiment 3."""

from functools import partial

from benchmarks import counts_peers
from benchmarks.harness import Job, load_exactcr
from benchmarks.jobs.plant import within_noise

RATES = (0.5, 1)
MODEL = " + ".join(f"1/{len(RATES)}*poisson({rate})" for rate in RATES)


def ours(size, estimator):
    from exactcr import counts

    load_exactcr()

    def work():
        result = counts.performance(size, MODEL, estimator=estimator)
        return [float(quantity.decimal(6)) for quantity in (result.bias, result.mse)]

    return work


def simulation(size, estimator):
    return partial(counts_peers.simulate, size, RATES, estimator)


def job(estimator, size, **targets):
    return Job(
        f"bias, MSE of {estimator.title()}'s estimator, N = {size:,}, 6 digits",
        partial(ours, size, estimator),
        "10^6 replicates",
        partial(simulation, size, estimator),
        within_noise,
        larger=partial(ours, 10 * size, estimator),
        **targets,
    )


JOBS = [
    job("chao", 10**6, target=3),
    job("zelterman", 1000, target=1),
    job("zelterman", 10**5, target=1, most_mebibytes=1024),
]
