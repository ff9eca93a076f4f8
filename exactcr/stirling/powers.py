"""The powers (a + jb)^n of the defining sum, modulo many primes."""

import numpy as np

from exactcr.stirling.residues import SLAB, Floats, Moduli, smallest_factors
from exactcr.stirling.size import can_sieve


class Powers:
    """(a + jb)^n for j = 0, ..., k, with n >= 1."""

    def __init__(self, n: int, k: int, a: int, b: int) -> None:
        self._n, self._a, self._b = n, a, b
        self._factors = smallest_factors(abs(a) + k * b + 1) if can_sieve(k, a, b) else None

    def modulo(self, moduli: Moduli, count: int) -> Floats:
        """The first `count` of them, one a row."""
        if self._factors is None:
            steps = np.arange(count, dtype=float)[:, None]
            bases = moduli.times(steps, moduli.of(self._b)) + moduli.of(self._a)
            return moduli.powers(moduli.times(bases, np.ones(1)), self._n)
        signed = self._a + self._b * np.arange(count)
        table = self._sieve(moduli, self._factors[: np.abs(signed).max() + 1])
        if self._a >= 0:
            return table[self._a :: self._b]
        signs: Floats = np.where(signed < 0, (-1.0) ** (self._n % 2), 1.0)
        return table.take(np.abs(signed), axis=0) * signs[:, None]

    def _sieve(self, moduli: Moduli, factors: np.ndarray) -> Floats:
        """m^n is multiplicative, so only primes need powering."""
        table = np.empty((len(factors), len(moduli.primes)))
        is_prime = factors == np.arange(len(factors))
        primes, composites = np.flatnonzero(is_prime), np.flatnonzero(~is_prime)
        table[primes] = moduli.powers(primes[:, None].astype(float), self._n)
        small = factors[composites]
        large = composites // small
        start = 0
        while start < len(composites):
            # Early slabs are short, so that no cofactor lies in the slab itself.
            stop = start + min(SLAB, start // 2 + 1)
            slab = table.take(small[start:stop], axis=0)
            slab *= table.take(large[start:stop], axis=0)
            table[composites[start:stop]] = moduli.reduce(slab)
            start = stop
        return table
