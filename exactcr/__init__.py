"""Capture–recapture statistics in exact arithmetic: every printed digit is right."""

from exactcr.arithmetic import Real
from exactcr.arithmetic.errors import InputError, LimitError
from exactcr.arithmetic.limits import limits

__version__ = "0.1.0"

__all__ = ["InputError", "LimitError", "Real", "limits"]
