"""Kernels that work on many posterior draws at once, in double precision."""
