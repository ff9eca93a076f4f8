"""Expectations over the multinomial law of the frequencies; docs/counts-performance.md argues."""
