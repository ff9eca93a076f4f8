"""Population size from frequency counts: how many units were seen once, twice, and so on."""

from exactcr.counts.assessment import Performance, performance
from exactcr.counts.comparison import Comparison, compare, crossing_point
from exactcr.counts.estimation import estimate, estimates
from exactcr.counts.frequencies import Frequencies
from exactcr.counts.planning import Design, design
from exactcr.counts.resampling import Bootstrap, bootstrap
from exactcr.counts.result import Estimate

__all__ = [
    "Bootstrap",
    "Comparison",
    "Design",
    "Estimate",
    "Frequencies",
    "Performance",
    "bootstrap",
    "compare",
    "crossing_point",
    "design",
    "estimate",
    "estimates",
    "performance",
]
