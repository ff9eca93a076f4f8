"""Exact inputs, `Real`, the precision ladder and conversions between the number libraries."""

from exactcr.arithmetic.real import Real

__all__ = ["Real"]
