"""Exact inputs, `Real`, the precision ladder and conversions between the number libraries."""
