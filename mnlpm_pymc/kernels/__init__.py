"""Compiled distance and probit arithmetic. Knows NumPy and Numba only."""
