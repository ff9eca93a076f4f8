"""S(n, k; r) for small d = n - k, at a cost that hardly depends on k.

From the generating function, S(n, k; r) = (n!/k!) [t^d] exp(rt + k log((e^t - 1)/t)). The
logarithm's coefficients are Bernoulli numbers, so this is the d-th moment of a law with known
cumulants, times C(n, d).
"""

from flint import fmpq
from gmpy2 import comb, mpq, mpz


def scaled(n: int, k: int, a: int, b: int) -> mpz:
    """b^(n-k) S(n, k; a/b)."""
    d = n - k
    # The law is that of r + (k independent uniforms on [0, 1]). Centred, it is symmetric, with
    # cumulants k B_j / j for even j, so only its even moments are needed.
    bernoulli = (fmpq.bernoulli(j) for j in range(2, d + 1, 2))
    cumulants = [
        mpq(k * int(number.p), 2 * (i + 1) * int(number.q)) for i, number in enumerate(bernoulli)
    ]
    moments = [mpq(1)]
    for m in range(1, d // 2 + 1):
        terms = (comb(2 * m - 1, 2 * i + 1) * cumulants[i] * moments[m - 1 - i] for i in range(m))
        moments.append(sum(terms))
    centre, total = mpq(a, b) + mpq(k, 2), mpq(0)
    for m, moment in enumerate(moments):
        total = total * centre**2 + comb(d, 2 * m) * moment
    return mpz(total * centre ** (d % 2) * comb(mpz(n), d) * mpz(b) ** d)
