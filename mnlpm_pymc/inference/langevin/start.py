"""Where a chain starts: a layout of its own, and distances as sharp as that layout's ties."""

import math

import numpy as np
from scipy import sparse

from mnlpm_pymc.inference.density.vector import Vector
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.parts.blocks import Blocks
from mnlpm_pymc.model.parts.terms.intercept import typical_distance

from .pivots import pivot_layout
from .spectral import spectral_layout

#: In units of the space's spread, or on a map in those of a tie's length.
_JITTER = 0.25


def _sharpen(blocks: Blocks, tie_length: float, axes: int) -> None:
    """Let the predictor fall from -1 by one over a tie's length, and the layers differ by less.

    Under the blunt distances of the usual start, a map would melt before they had sharpened.
    """
    (mean, sd), weight = typical_distance(axes), 1 / tie_length
    blocks["sharpness"][:] = math.log(weight)
    blocks["level"][:] = (-1 - mean * weight) / math.hypot(1, sd * weight)
    if "log_ratio" in blocks:
        blocks["log_ratio"][:] = 2 * math.log(tie_length / 2)


def starting_point(vector: Vector, rng: np.random.Generator) -> Floats:
    """By pivots if the ties form a map, and otherwise by a spectral embedding."""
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
    blocks, unit = vector.blocks(x), max(tie_lengths, default=1.0)
    if unit < 1 and "sharpness" in blocks:
        _sharpen(blocks, unit, vector.spec.axes)
    x[vector.n_small :] += _JITTER * unit * rng.standard_normal(vector.size - vector.n_small)
    return x
