"""The components of a network over all its layers, and how firmly the data keep them apart."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: A component of this many actors is no fragment, however large the network.
_LARGE_ENOUGH = 10
_PARTNERS_IF_WELL_KNIT = 4


def _renumbered(label: Integers, kept: np.ndarray) -> Integers:
    """The labels that are ``kept``, counted from 1, and 0 for the rest."""
    return np.asarray((kept.cumsum() * kept)[label], np.int64)


def main_components(network: MultilayerNetwork, fewest: float = 2) -> Integers:
    """Each actor's component, counted from 1.

    It is 0 in a fragment, which could belong anywhere: one that has under ten actors, and either
    under 5% of all or under ``fewest``.
    """
    n, (source, target) = network.n_actors, network.ties[:, -2:].T
    graph = sparse.coo_matrix((np.ones(len(source)), (source, target)), (n, n))
    label = connected_components(graph, directed=False)[1]
    return _renumbered(label, np.bincount(label) >= min(max(0.05 * n, fewest), _LARGE_ENOUGH))


def well_knit_components(network: MultilayerNetwork) -> Integers:
    """As `main_components`, but 0 in those so small or loose that they may be apart by chance."""
    label = main_components(network, _LARGE_ENOUGH)
    sizes = np.bincount(label)
    pairs = np.bincount(label[network._index.tied_pairs()[:, 0]], minlength=len(sizes))
    knit = 2 * pairs >= _PARTNERS_IF_WELL_KNIT * sizes
    knit[0] = False
    return _renumbered(label, knit)


@dataclass(frozen=True)
class Separation:
    """What the observed ties say of the well-knit components.

    Attributes
    ----------
    label : tuple of int
        Each actor's component, or 0.
    density : float
        The share of ties among the dyads within a component.
    missed : float
        How many ties would have been seen between components at that density. None was.
    """

    label: tuple[int, ...]
    density: float
    missed: float

    @classmethod
    def of(cls, network: MultilayerNetwork) -> "Separation":
        label = well_knit_components(network)
        if label.max() < 2:
            return cls((0,) * network.n_actors, 0.0, 0.0)
        sizes = _Sizes(network, label)
        each = np.arange(1, label.max() + 1)
        slices = network.n_layers * network.n_times
        within = sizes.dyads(each, each).sum() / 2
        between = sizes.all_dyads() - within
        ties = np.count_nonzero(label[network._index.ties[:, 1] % network.n_actors])
        missed = ties / within * between * _least_observed(network, label, sizes)
        return cls(tuple(label.tolist()), float(ties / (within * slices)), float(missed))


class _Sizes:
    """Counts the dyads of one layer in one wave, by component."""

    def __init__(self, network: MultilayerNetwork, label: Integers) -> None:
        count, rows = label.max() + 1, network.n_rows
        self._sources = np.bincount(label[: rows or None], minlength=count)
        self._targets = np.bincount(label[rows:], minlength=count)
        self._one_mode = not network.bipartite
        self._share = 1.0 if network.directed or network.bipartite else 0.5

    def dyads(self, a: Integers, b: Integers) -> np.ndarray:
        """Between the components ``a`` and ``b``. Within one, each dyad counts twice."""
        both_ways = self._sources[a] * self._targets[b] + self._sources[b] * self._targets[a]
        loops = 2 * self._sources[a] * (a == b) * self._one_mode
        return np.asarray(self._share * (both_ways - loops))

    def all_dyads(self) -> float:
        """Among the actors who have a component."""
        sources, targets = self._sources[1:].sum(), self._targets[1:].sum()
        return float(self._share * sources * (targets - self._one_mode))


def _least_observed(network: MultilayerNetwork, label: Integers, sizes: _Sizes) -> float:
    """A lower bound on the observed share of the dyads between any two components, in any layer.

    The least counts, because what was seen of some components or layers says little of others.
    """
    members = np.flatnonzero(label)
    if len(np.unique(network._index.group_codes[members])) > 1:
        return 0.0
    cell = np.unique(2 * label[members] + (members >= network.n_rows), return_inverse=True)[1]
    present = network._index.present.reshape(-1, network.n_actors)[:, members]
    fewest = np.array([np.min(np.bincount(cell, own) / np.bincount(cell)) for own in present])
    offered = (fewest**2).reshape(network.n_layers, -1).mean(axis=1)

    hidden = network._index.timeless(network._index.unobserved)
    hidden[:, 1:] = np.sort(label[hidden[:, 1:]])
    hidden = hidden[(hidden[:, 1] > 0) & (hidden[:, 1] != hidden[:, 2])]
    blocks, counts = np.unique(hidden, axis=0, return_counts=True)
    layer, a, b = blocks.T
    observed = offered[layer] - counts / (sizes.dyads(a, b) * network.n_times)
    return max(float(observed.min(initial=offered.min())), 0.0)
