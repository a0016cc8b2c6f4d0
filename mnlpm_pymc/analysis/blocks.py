"""Work through the pairs of a network, or through chosen draws, in bounded memory."""

from collections.abc import Iterator

import numpy as np

from ..kernels.jit import Integers
from .fitted import Fitted


def spread_samples(fit: Fitted, at_most: int) -> Integers:
    """The places of evenly spaced draws from all chains."""
    count = min(at_most, fit.n_samples)
    return np.linspace(0, fit.n_samples, count, endpoint=False).astype(np.int64)


def dyad_blocks(n_actors: int, directed: bool, size: int, layer: int = 0) -> Iterator[Integers]:
    """All rows [layer, source, target] of one layer in order, at most ``size`` at a time."""
    size = max(1, size)
    per_source = np.full(n_actors, n_actors - 1) - (0 if directed else np.arange(n_actors))
    first = np.concatenate([[0], np.cumsum(per_source)])
    for start in range(0, first[-1], size):
        place = np.arange(start, min(start + size, first[-1]))
        source = np.searchsorted(first, place, side="right") - 1
        rank = place - first[source]
        target = rank + (rank >= source) if directed else rank + source + 1
        yield np.column_stack([np.full(place.size, layer), source, target])
