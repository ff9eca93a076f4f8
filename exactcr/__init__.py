"""Capture–recapture statistics in exact arithmetic: every printed digit is right."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from exactcr.arithmetic import Real
from exactcr.arithmetic.errors import InputError, LimitError
from exactcr.arithmetic.limits import limits

__version__ = "0.1.0"

# The rest is loaded on first use, so that a command pays only for what it needs.
_MODULES = {
    "counts": "exactcr.counts",
    "datasets": "exactcr.reference.datasets",
    "plant": "exactcr.plant",
    "symbolic": "exactcr.symbolic",
}
_FUNCTIONS = {
    "check": "exactcr.reference.scoring",
    "grid": "exactcr.grids",
    "read_counts": "exactcr.io.reading",
    "stirling2": "exactcr.stirling",
    "stirling2_real": "exactcr.stirling",
    "stirling2_row": "exactcr.stirling",
    "vectors": "exactcr.reference.vectors",
}

if TYPE_CHECKING:
    from exactcr import counts, plant, symbolic
    from exactcr.grids import grid
    from exactcr.io.reading import read_counts
    from exactcr.reference import datasets
    from exactcr.reference.scoring import check
    from exactcr.reference.vectors import vectors
    from exactcr.stirling import stirling2, stirling2_real, stirling2_row
else:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(_MODULES[name])
        if name in _FUNCTIONS:
            return getattr(import_module(_FUNCTIONS[name]), name)
        raise AttributeError(f"module 'exactcr' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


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
