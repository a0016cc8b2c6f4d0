"""Array core of the correlation between layers, over all pairs of actors or samples of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.distances import listed_distances
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.network.index.pairs import Pairs

_DRAWS_AT_ONCE = 50


@dataclass(frozen=True)
class ComparedPairs:
    """The ``pairs`` whose distances are correlated: all, or a random ``sample_size`` of them.

    Every draw has a sample of its own. So their error averages out of the mean, and widens an
    interval a little.
    """

    pairs: Pairs
    sample_size: int | None = None
    rng: np.random.Generator = field(default_factory=seeded)

    def blocks(self, size: int) -> Iterable[Integers]:
        if self.sample_size is None:
            return self.pairs.blocks(size)
        return [self.pairs.sample(self.sample_size, self.rng)]


def _pearson(blocks: Iterable[Floats]) -> Floats:
    """Correlations (sample, layer, layer) of values that arrive as (sample, layer, some items)."""
    count, total, products = 0, np.zeros((1, 1, 1)), np.zeros((1, 1, 1))
    for block in blocks:
        count += block.shape[2]
        total = total + block.sum(axis=2, keepdims=True)
        products = products + block @ block.swapaxes(1, 2)
    covariance = products - total * total.swapaxes(1, 2) / count
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return np.clip(covariance / sd[:, :, None] / sd[:, None], -1.0, 1.0)


def _distances(roles: list[Floats], compared: ComparedPairs) -> Iterator[Floats]:
    """The distances (sample, layer, pair) from senders to receivers, some pairs at a time."""
    n_samples, n_layers = roles[0].shape[:2]
    weight = np.ones((n_samples, n_layers))
    for pairs in compared.blocks(CHUNK // weight.size):
        layer = np.repeat(np.arange(n_layers), len(pairs))
        source, target = np.tile(pairs.T, n_layers)
        ends = np.ascontiguousarray(source), np.ascontiguousarray(target)
        distances = listed_distances(roles[0], roles[-1], weight, layer, *ends)
        yield distances.reshape(n_samples, n_layers, len(pairs))


def correlations(roles: list[Floats], method: str, compared: ComparedPairs) -> Floats:
    """Shape (sample, layer, layer), from each role's positions (sample, layer, actor, latent)."""
    if method != "distance":
        summary: Any = np.max if method == "max" else np.median
        return _pearson(summary(positions, axis=3) for positions in roles)
    step = _DRAWS_AT_ONCE if compared.sample_size is None else 1
    batches = ([role[s : s + step] for role in roles] for s in range(0, len(roles[0]), step))
    return np.concatenate([_pearson(_distances(batch, compared)) for batch in batches])
