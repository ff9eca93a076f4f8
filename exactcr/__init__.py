"""Capture–recapture statistics in exact arithmetic: every printed digit is right."""

from exactcr import counts, plant
from exactcr.arithmetic import Real
from exactcr.arithmetic.errors import InputError, LimitError
from exactcr.arithmetic.limits import limits
from exactcr.grids import grid
from exactcr.io.reading import read_counts
from exactcr.reference import datasets
from exactcr.stirling import stirling2, stirling2_real, stirling2_row

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "LimitError",
    "Real",
    "counts",
    "datasets",
    "grid",
    "limits",
    "plant",
    "read_counts",
    "stirling2",
    "stirling2_real",
    "stirling2_row",
]
