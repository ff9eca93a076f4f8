"""Exact algebra on sympy expressions: normal forms, signs with certificates, and values."""
