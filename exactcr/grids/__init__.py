"""Run a computation at every point of a grid, on this machine's cores or on a cluster."""

from exactcr.grids.results import grid

__all__ = ["grid"]
