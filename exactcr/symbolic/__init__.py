"""Derive variances, verify formulas and prove the papers' claims.

Importing this package does not import sympy, whose work is done in a process with a time limit.
"""

from exactcr.symbolic.commands import (
    derive,
    prove,
    verify_identity,
    verify_inequality,
    verify_variance,
)
from exactcr.symbolic.results import Derivation, Expression, Outcome

__all__ = [
    "Derivation",
    "Expression",
    "Outcome",
    "derive",
    "prove",
    "verify_identity",
    "verify_inequality",
    "verify_variance",
]
