"""What kernels are written with: Numba's options and cache, named fields, and vectors."""
