"""The sizes on which algorithms for b^(n-k) S(n, k; a/b) and their dispatcher must agree."""

from math import log, log1p, log2


def most_bits(n: int, k: int, a: int, b: int) -> float:
    """An upper bound on its bits, for 0 <= k <= n < 2^1000.

    It is the sum of the C(n, k) products of n - k factors from a, a + b, ..., a + kb, and
    log2 C(n, k) is at most n times the entropy of k/n. The margin covers float rounding.
    """
    few = min(k, n - k)
    binomial = few * log2(n / few) - (n - few) * log1p(-few / n) / log(2) if few else 0
    return (binomial + (n - k) * log2(max(abs(a), abs(a + k * b), 1))) * (1 + 1e-9) + 2


def can_sieve(k: int, a: int, b: int) -> bool:
    """Whether a table of m^n for every m up to the largest base is the cheaper way."""
    return abs(a) + k * b <= 4 * k
