"""Where a chain starts: a layout of its own, and distances as sharp as that layout's ties."""

import math

import numpy as np
from scipy import sparse

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.parts.terms.intercept import typical_distance

from .chunk import ForcePool
from .pivots import pivot_layout
from .spectral import spectral_layout

#: In units of the space's spread, or on a map in those of a tie's length.
_JITTER = 0.25
_HALVINGS = 6


def _sharpen(pool: ForcePool, x: Floats, tie_length: float, rng: np.random.Generator) -> None:
    """Weight each layer's distances so that with a zeta of 0 it expects the ties that it has.

    Under the blunt distances of the usual start a map would melt, and the more actors there are,
    the more slowly they sharpen. The weights are found by bisection on the slope of ``level``.
    """
    target, gradient = pool.target, np.empty(x.size)
    blocks, (mean, sd) = target.blocks(x), typical_distance(target.spec.axes)
    if "log_ratio" in blocks:
        blocks["log_ratio"][:] = 2 * math.log(tie_length / 2)
    blocks["sharpness"][:] = 1 - math.log(tie_length)
    with pool.force(1) as force:
        for halving in range(_HALVINGS + 1):
            weight = np.exp(blocks["sharpness"])
            blocks["level"][:] = -mean * weight / np.hypot(1, sd * weight)
            if halving < _HALVINGS:
                force(x, gradient, None if halving else rng)
                blocks["sharpness"] -= np.sign(target.blocks(gradient)["level"]) / 2**halving


def starting_point(pool: ForcePool, rng: np.random.Generator) -> Floats:
    """By pivots if the ties form a map, and otherwise by a spectral embedding."""
    vector = pool.target
    tie_lengths: list[float] = []

    def layout(ties: Integers, n_actors: int) -> Floats:
        count = sparse.coo_array((np.ones(len(ties)), (ties[:, 1], ties[:, 2])), (n_actors,) * 2)
        count = (count + count.T).tocsr()
        if (found := pivot_layout(count, vector.spec.K, rng)) is None:
            tie_lengths.append(1.0)
            return spectral_layout(count, vector.spec.K, rng)
        gaps = found[:, ties[:, 1]] - found[:, ties[:, 2]]
        tie_lengths.append(float(np.linalg.norm(gaps, axis=0).mean()))
        return found

    x = vector.start(layout)
    unit = max(tie_lengths, default=1.0)
    x[vector.n_small :] += _JITTER * unit * rng.standard_normal(vector.size - vector.n_small)
    if unit < 1 and "sharpness" in vector.layout:
        _sharpen(pool, x, unit, rng)
    return x
