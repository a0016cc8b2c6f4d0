"""Array core of the correlation between layers, over all pairs of actors or samples of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.lazy_draws import last
from mnlpm_pymc.model.likelihood.interface import WORKING
from mnlpm_pymc.network.dyads import in_layers
from mnlpm_pymc.network.index.pairs import Pairs

_DRAWS_AT_ONCE, _FEW_LAYERS = 128, 8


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


def _products(block: Floats) -> Floats:
    """Shape (sample, layer, layer). BLAS repays its set-up and a copy only for many layers."""
    if block.shape[1] <= _FEW_LAYERS:
        return np.einsum("sji,ski->sjk", block, block)
    block = np.ascontiguousarray(block)
    return block @ block.mT


def _pearson(blocks: Iterable[Floats]) -> Floats:
    """Correlations (sample, layer, layer) of values that arrive as (sample, layer, some items)."""
    count, total, products = 0, np.zeros((1, 1, 1)), np.zeros((1, 1, 1))
    for block in blocks:
        count += block.shape[2]
        total = total + block.sum(axis=2, keepdims=True)
        products = products + _products(block)
    covariance = products - total * total.swapaxes(1, 2) / count
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return np.clip(covariance / sd[:, :, None] / sd[:, None], -1.0, 1.0)


def _distances(roles: list[Floats], compared: ComparedPairs) -> Iterator[Floats]:
    """The distances (sample, layer, pair) from senders to receivers, some pairs at a time."""
    n_samples, n_layers, n_actors = roles[0].shape[:3]
    roles, unweighted = (
        [np.moveaxis(last(r), -1, 0) for r in roles],
        np.zeros((n_samples, n_layers)),
    )
    for pairs in compared.blocks(max(1, WORKING // unweighted.size)):
        cells = Cells.listed(n_actors, in_layers(pairs, n_layers).reshape(-1, 3))
        distances = cells.weighted_distance(roles, unweighted)
        yield distances.reshape(n_samples, n_layers, len(pairs))


def correlations(roles: list[Floats], method: str, compared: ComparedPairs) -> Floats:
    """Shape (sample, layer, layer), from each role's positions (sample, layer, actor, latent)."""
    if method != "distance":
        summary: Any = np.max if method == "max" else np.median
        return _pearson(summary(positions, axis=3) for positions in roles)
    step = _DRAWS_AT_ONCE if compared.sample_size is None else 1
    batches = ([role[s : s + step] for role in roles] for s in range(0, len(roles[0]), step))
    return np.concatenate([_pearson(_distances(batch, compared)) for batch in batches])
