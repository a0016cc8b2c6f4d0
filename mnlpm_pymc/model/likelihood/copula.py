"""Frank's copula, which joins the two arcs of a valued pair and leaves each its distribution.

Its parameter is about twice ``reciprocity``. A value's *edges* are the chances of a value below it
and of one not above it. Two arcs' joint chance is the product of their own, times the copula's mean
density between their edges.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.likelihoods.copula import STRONGEST

from .arithmetic import NUMPY, Library

Edges = tuple[Any, Any]
_TINY = 1e-8


def _parameter(reciprocity: Any, xp: Library = NUMPY) -> tuple[Any, Any]:
    """Its size, and whether it is negative."""
    strength = STRONGEST * xp.tanh(2 * reciprocity / STRONGEST)
    return xp.maximum(xp.abs(strength), _TINY), strength < 0


def log_mean_density(reciprocity: Any, one: Edges, other: Edges, xp: Library = NUMPY) -> Any:
    """In a form whose terms are all positive, so that nothing cancels in the tails."""
    size, negative = _parameter(reciprocity, xp)
    (u0, u1), (low, high) = one, other
    v0, v1 = xp.where(negative, 1 - high, low), xp.where(negative, 1 - low, high)

    def corner(u: Any, v: Any) -> Any:
        return -xp.exp(-size * u) * xp.expm1(-size * v) - xp.exp(-size * v) * xp.expm1(
            size * (v - 1)
        )

    def mean_decay(start: Any, width: Any) -> Any:
        z = size * width + _TINY
        return -xp.exp(-size * start) * xp.expm1(-z) / z

    across, up = xp.maximum(u1 - u0, 0), xp.maximum(v1 - v0, 0)
    density = -size * xp.expm1(-size) * mean_decay(u0, across) * mean_decay(v0, up)
    density /= corner(u0, v0) * corner(u1, v1)
    q = size * density * across * up + _TINY
    return xp.log(density * xp.log1p(q) / q)


def above_given(reciprocity: Floats, above: Floats, other: Edges) -> Floats:
    """The chance ``above`` of passing some value, given the edges of the reverse arc."""
    return np.minimum(above * np.exp(log_mean_density(reciprocity, (1 - above, 1.0), other)), 1.0)


def partner(reciprocity: Floats, rank: Floats, uniform: Floats) -> Floats:
    """The reverse arc's rank in its distribution, drawn given this arc's with a ``uniform``."""
    size, negative = _parameter(reciprocity)
    rest = (1 - uniform) * np.exp(-size * rank)
    drawn = np.log((uniform + rest) / (uniform * np.exp(-size) + rest)) / size
    return np.where(negative, 1 - drawn, drawn)
