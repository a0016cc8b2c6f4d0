"""Some of the actors, their pairs, and the network among them."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_WITHOUT_TIES = 10


def count_ties(network: MultilayerNetwork, ties: Integers) -> Floats:
    """How many of ``ties`` each actor sends or receives."""
    ends = ties[:, 1:].ravel() % network.n_actors
    return np.bincount(ends, minlength=network.n_actors).astype(float)


def _first(network: MultilayerNetwork, order: Integers, size: int) -> Integers:
    """The first of ``order``, sorted. Two modes get equal shares, as far as they can fill them."""
    rows, columns = order[order < network.n_rows], order[order >= network.n_rows]
    rows = rows[: max(size // 2, size - len(columns))]
    return np.sort(np.concatenate([rows, columns[: size - len(rows)]]))


def random_actors(network: MultilayerNetwork, size: int, rng: np.random.Generator) -> Integers:
    """A sample that owes nothing to the ties. It takes one whole group after another."""
    codes = network._index.group_codes
    order = np.lexsort((rng.random(len(codes)), rng.permutation(codes.max() + 1)[codes]))
    return _first(network, order, size)


def busiest_actors(network: MultilayerNetwork, ties: Integers, size: int) -> Integers:
    """Those with the most of ``ties``, from the groups with the most. If there is no tie, a few."""
    degree, codes = count_ties(network, ties), network._index.group_codes
    order = np.lexsort((-degree, codes, -np.bincount(codes, degree)[codes], degree == 0))
    if not len(ties):
        return _first(network, order, min(size, _WITHOUT_TIES))
    return _first(network, order[degree[order] > 0], size)
