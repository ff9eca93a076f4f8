"""Derivations and proofs. Importing this package does not import sympy."""
