"""Population size from frequency counts: how many units were seen once, twice, and so on."""

from typing import TYPE_CHECKING

from exactcr.arithmetic.lazy import lazy_names
from exactcr.counts.comparison import Comparison, compare, crossing_point
from exactcr.counts.estimation import estimate, estimates
from exactcr.counts.frequencies import Frequencies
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

if TYPE_CHECKING:
    from exactcr.counts.assessment import Performance, performance
    from exactcr.counts.planning import Design, design
    from exactcr.counts.resampling import Bootstrap, bootstrap
else:  # an estimate needs none of the engine behind these
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "assessment": ["Performance", "performance"],
            "planning": ["Design", "design"],
            "resampling": ["Bootstrap", "bootstrap"],
        },
    )
