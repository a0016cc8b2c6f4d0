"""From the points that a Hamiltonian sampler kept to the model's variables."""

from collections.abc import Iterable

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.density.extra_dimension import copy_common
from mnlpm_pymc.model.density.target import Density
from mnlpm_pymc.model.parts.blocks import Samples

_CHUNK = 200_000  # values turned into variables at a time


def longest_common(lengths: list[int]) -> int:
    """The length that keeps the most draws, if longer chains are cut and shorter ones left out."""
    return max(lengths, key=lambda n: (n * sum(other >= n for other in lengths), -n))


def as_variables(
    target: Density, chains: Iterable[tuple[Density, Floats]], rngs: list[np.random.Generator]
) -> Samples:
    """The variables (chain, draw, ...) of ``target``, with a generator for each chain.

    A chain comes as the target that it sampled, with its whitening and perhaps an extra dimension,
    and its points (draw, size). They are converted a few at a time, which saves much memory.
    """
    out = {}
    for c, ((sampled, points), rng) in enumerate(zip(chains, rngs, strict=True)):
        step = max(1, _CHUNK // sampled.size)
        for start in range(0, len(points), step):
            x = sampled.unwhitened(points[start : start + step].astype(float))
            if sampled.size != target.size:
                x = copy_common(sampled, x, target, np.empty((len(x), target.size)))
            for name, values in target.draws_of(x, rng).items():
                if name not in out:
                    out[name] = np.empty((len(rngs), len(points), *values.shape[1:]))
                out[name][c, start : start + step] = values
    return out
