"""Work through the pairs of a network, or through chosen draws, in bounded memory."""

from collections.abc import Iterator

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .fitted import Fitted


def spread_samples(fit: Fitted, at_most: int) -> Integers:
    """The places of evenly spaced draws from all chains."""
    count = min(at_most, fit.n_samples)
    return np.linspace(0, fit.n_samples, count, endpoint=False).astype(np.int64)


def dyad_blocks(
    n_actors: int, directed: bool, size: int, layer: int = 0, n_rows: int = 0
) -> Iterator[Integers]:
    """All rows [layer, source, target] of one layer in order, at most ``size`` at a time."""
    size, sources = max(1, size), np.arange(n_rows or n_actors)
    lowest = np.maximum(1 + sources * (not directed), n_rows)  # target, or one more if directed
    first = np.concatenate([[0], np.cumsum(n_actors - lowest)])
    for start in range(0, first[-1], size):
        place = np.arange(start, min(start + size, first[-1]))
        source = np.searchsorted(first, place, side="right") - 1
        rank = place - first[source]
        target = rank + (rank >= source if directed else lowest[source])
        yield np.column_stack([np.full(place.size, layer), source, target])


def shuffled_actors(rng: np.random.Generator, count: int, network: MultilayerNetwork) -> Integers:
    """``count`` random orders of the actors, in which each keeps its mode and its group."""
    kind = 2 * network._frame.group_codes + (np.arange(network.n_actors) >= network.n_rows)
    by_kind = (rng.random((count, network.n_actors)) + kind).argsort()
    return by_kind[:, np.argsort(np.argsort(kind, kind="stable"))]
