"""Score scikit-bio's Chao1, its interval and ACE: python examples/scikit_bio.py"""

import warnings
from statistics import NormalDist

import skbio
from skbio.diversity import alpha

import exactcr as cr


def answer(abundances, estimator, quantity, convention=None):
    """Its defaults are the convention scikit-bio. Its options give the plain formulas."""
    if estimator == "ace":
        return alpha.ace(abundances) if quantity == "size" else NotImplemented
    corrected = estimator == "chao-bc" or convention is not None
    if quantity == "size":
        return alpha.chao1(abundances, bias_corrected=corrected)
    z = 1.96 if convention else NormalDist().inv_cdf(0.975)
    lower, upper = alpha.chao1_ci(abundances, bias_corrected=corrected, zscore=z)
    return lower if quantity == "log-lower" else upper


warnings.simplefilter("ignore", RuntimeWarning)  # NumPy's, at each overflow
print(f"scikit-bio {skbio.__version__}")
print(
    cr.check(
        answer,
        "counts",
        estimator=["chao", "chao-bc", "ace"],
        quantity=["size", "log-lower", "log-upper"],
        convention=[None, "scikit-bio"],
    )
)
