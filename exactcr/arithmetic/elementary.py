"""exp, log and sqrt for formulas that serve fractions, balls, arrays and sympy symbols alike."""

import sys
from typing import Any

from exactcr.arithmetic.real import Real


def _call(name: str, value: Any) -> Any:
    # A library that is not loaded cannot have made the value, and sympy is slow to load.
    sympy, numpy = sys.modules.get("sympy"), sys.modules.get("numpy")
    if sympy is not None and isinstance(value, sympy.Basic):
        return getattr(sympy, name)(value)
    if numpy is not None and isinstance(value, numpy.ndarray | numpy.floating):
        return getattr(numpy, name)(value)
    # A Real, an Arb ball and any other type with the method bring their own.
    return getattr(value if hasattr(value, name) else Real(value), name)()


def exp(value: Any) -> Any:
    """e^value in the type of `value`; a rational gives a `Real`."""
    return _call("exp", value)


def log(value: Any) -> Any:
    return _call("log", value)


def sqrt(value: Any) -> Any:
    return _call("sqrt", value)
