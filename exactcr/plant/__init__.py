"""Plant-capture in continuous time (Goudie and Ashbridge 2000).

R marked plants join N unmarked targets, and all are sighted at random. The data are x, the distinct
targets seen, and z, all sightings. A plant is seen K times as often as a target.
"""

from typing import TYPE_CHECKING

from exactcr.arithmetic.lazy import lazy_names
from exactcr.plant.distributions import (
    Distribution,
    JointDistribution,
    distribution,
    joint_distribution,
)
from exactcr.plant.estimation import Estimate, estimate
from exactcr.plant.tables import unbiased_table

__all__ = [
    "Design",
    "Distribution",
    "Estimate",
    "JointDistribution",
    "Performance",
    "design",
    "distribution",
    "estimate",
    "joint_distribution",
    "performance",
    "unbiased_table",
]

if TYPE_CHECKING:
    from exactcr.plant.assessment import Performance, performance
    from exactcr.plant.planning import Design, design
else:  # these need NumPy, which takes longer to load than an estimate takes to compute
    __getattr__, __dir__ = lazy_names(
        __name__, {"assessment": ["Performance", "performance"], "planning": ["Design", "design"]}
    )
