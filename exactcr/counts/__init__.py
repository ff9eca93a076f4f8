"""Population size from frequency counts: how many units were seen once, twice, and so on."""

from exactcr.counts.comparison import Comparison, compare, crossing_point
from exactcr.counts.estimation import estimate, estimates
from exactcr.counts.frequencies import Frequencies
from exactcr.counts.result import Estimate

__all__ = [
    "Comparison",
    "Estimate",
    "Frequencies",
    "compare",
    "crossing_point",
    "estimate",
    "estimates",
]
