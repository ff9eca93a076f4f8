"""Capture–recapture statistics in exact arithmetic: every printed digit is right."""

from typing import TYPE_CHECKING

from exactcr.arithmetic.errors import InputError, LimitError
from exactcr.arithmetic.lazy import lazy_names

__version__ = "0.1.0"

if TYPE_CHECKING:
    from exactcr import counts, plant, symbolic
    from exactcr.arithmetic.limits import limits
    from exactcr.arithmetic.real import Real
    from exactcr.grids import grid
    from exactcr.io.reading import read_counts
    from exactcr.reference import datasets
    from exactcr.reference.scoring import check
    from exactcr.reference.vectors import vectors
    from exactcr.stirling import stirling2, stirling2_real, stirling2_row
else:  # loaded on first use, so that a command pays only for what it needs
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "arithmetic.limits": ["limits"],
            "arithmetic.real": ["Real"],
            "counts": ["counts"],
            "grids": ["grid"],
            "io.reading": ["read_counts"],
            "plant": ["plant"],
            "reference.datasets": ["datasets"],
            "reference.scoring": ["check"],
            "reference.vectors": ["vectors"],
            "stirling": ["stirling2", "stirling2_real", "stirling2_row"],
            "symbolic": ["symbolic"],
        },
    )

__all__ = [
    "InputError",
    "LimitError",
    "Real",
    "check",
    "counts",
    "datasets",
    "grid",
    "limits",
    "plant",
    "read_counts",
    "stirling2",
    "stirling2_real",
    "stirling2_row",
    "symbolic",
    "vectors",
]
