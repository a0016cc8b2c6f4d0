"""Small dense matrices, in place and without allocating."""

import math

from ..compiler.jit import Floats, index, kernel


@kernel
def reflect(matrix: Floats, axis: Floats) -> None:
    """``H matrix H``, for H = I - axis axis'."""
    n = index(len(axis))
    for a in range(n):
        along = 0.0
        for b in range(n):
            along += matrix[a, b] * axis[b]
        for b in range(n):
            matrix[a, b] -= along * axis[b]
    for b in range(n):
        along = 0.0
        for a in range(n):
            along += matrix[a, b] * axis[a]
        for a in range(n):
            matrix[a, b] -= along * axis[a]


@kernel
def cholesky(L: Floats) -> None:
    """In the lower triangle."""
    for a in range(len(L)):
        for b in range(a + 1):
            value = L[a, b]
            for c in range(index(b)):
                value -= L[a, c] * L[b, c]
            L[a, b] = math.sqrt(value) if a == b else value / L[b, b]


@kernel
def cholesky_backwards(L: Floats, d: Floats) -> None:
    """Turn derivatives by the factor into those by the lower triangle that it came from."""
    for a in range(len(L) - 1, -1, -1):
        for b in range(a, -1, -1):
            slope = d[a, b] = d[a, b] / L[b, b] * (0.5 if a == b else 1.0)
            for c in range(index(b)):
                d[a, c] -= slope * L[b, c]
            for c in range(index(b + (a > b))):
                d[b, c] -= slope * L[a, c]
