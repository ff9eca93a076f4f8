"""Score scipy.special.stirling2: python examples/scipy_stirling.py"""

import scipy
from scipy.special import stirling2

import exactcr as cr

for exact in (True, False):
    print(f"SciPy {scipy.__version__}, exact={exact}")
    print(cr.check(lambda n, k, exact=exact: stirling2(n, k, exact=exact), "stirling"), end="\n\n")
