"""Capture–recapture statistics in exact arithmetic: every printed digit is right."""

from exactcr.arithmetic import Real
from exactcr.arithmetic.errors import InputError, LimitError
from exactcr.arithmetic.limits import limits
from exactcr.stirling import stirling2, stirling2_real, stirling2_row

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "LimitError",
    "Real",
    "limits",
    "stirling2",
    "stirling2_real",
    "stirling2_row",
]
