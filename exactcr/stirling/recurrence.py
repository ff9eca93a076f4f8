"""The triangular recurrence, equation (7) of Goudie and Ashbridge (2000)."""

from typing import Any

from gmpy2 import mpz


def step(k: Any, r: Any, same: Any, left: Any) -> Any:
    """S(n + 1, k; r) from `same` = S(n, k; r) and `left` = S(n, k - 1; r)."""
    return (k + r) * same + left


def scaled_row(n: int, a: int, b: int, last: int) -> list[mpz]:
    """b^(n-k) S(n, k; a/b) for k = 0, ..., last <= n. Scaling turns k + r into kb + a."""
    row = [mpz(1)] + [mpz(0)] * last
    for m in range(1, n + 1):
        for k in range(min(m, last), 0, -1):
            row[k] = step(k * b, a, row[k], row[k - 1])
        row[0] *= a
    return row
