"""Non-central Stirling numbers of the second kind."""

from exactcr.stirling.numbers import stirling2, stirling2_real, stirling2_row

__all__ = ["stirling2", "stirling2_real", "stirling2_row"]
