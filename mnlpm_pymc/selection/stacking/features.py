"""What the rest of a binary network says about a dyad, as columns for the trees."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.network.dyads import in_layer, reverse, upper
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_LONGEST_WALK = 5


def _adjacency(n: int, pairs: Integers) -> Any:
    out = np.zeros((n, n), np.float32)
    np.add.at(out, tuple(pairs.T), 1)
    return out


def _in_one_graph(arcs: Floats, source: Integers, target: Integers) -> list[Floats]:
    """Degrees, shared partners and short paths."""
    edges = np.maximum(arcs, arcs.T)
    degree, shared = edges.sum(axis=1), edges @ edges
    either = np.maximum(degree[source] + degree[target] - shared[source, target], 1)
    by_pair = shared, shared @ edges, (edges / np.maximum(degree, 1)) @ edges, arcs @ arcs
    ends = degree[source], degree[target]
    return [
        *(own[source, target] for own in by_pair),
        shared[source, target] / either,
        np.minimum(*ends),
        np.maximum(*ends),
        arcs.sum(axis=1)[source],
        arcs.sum(axis=0)[target],
    ]


def _in_all_layers(counts: Floats, source: Integers, target: Integers) -> list[Floats]:
    """How easily a random walk over all ties gets from one end to the other."""
    counts = counts + counts.T
    strength = counts.sum(axis=1) + 1
    walks = step = counts / np.sqrt(strength) / np.sqrt(strength)[:, None]
    found = [counts[source, target], *np.sort([strength[source], strength[target]], axis=0)]
    for _ in range(_LONGEST_WALK - 1):
        found.append((walks := walks @ step)[source, target])
    return found


def _of_the_pair(network: MultilayerNetwork, dyads: Integers) -> list[Floats]:
    """Its ties in each layer and direction, and in its own layer the waves on either side."""
    index = network._index
    arcs = [dyads, reverse(dyads)] if index.directed else [dyads]
    found = [index.values(in_layer(own[:, 1:], j)) for own in arcs for j in range(index.n_layers)]
    found.append(np.where(index.one_way[dyads[:, 0]], index.values(arcs[-1]), np.nan))
    for gap in (-1, 1) if index.n_times > 1 else ():
        time = index.time_of(dyads) + gap
        exists = (time >= 0) & (time < index.n_times)
        moved = np.where(exists[:, None], index.at_time(dyads, gap), dyads)
        found.append(np.where(exists, index.values(moved), np.nan))
    return found


def graph_features(network: MultilayerNetwork, dyads: Integers) -> Floats:
    """(dyad, feature), for dyads that have no observed tie. None tells whether a dyad was seen."""
    index, n = network._index, network.n_actors
    size = 40.0 * n**2 + 16.0 * len(dyads) * (2 * index.n_layers + 25)
    check_memory(size, "The features for stacked=True", "Ask for fewer dyads, or leave it out.")
    dyads = dyads if index.directed else upper(dyads)
    (layer, source, target), ties = index.timeless(dyads).T, index.timeless(index.ties)[:, 1:]
    panel, tie_panel = (network._frame.slices(own) for own in (dyads, index.ties))
    local = np.zeros((9, len(dyads)))
    for own in np.unique(panel):
        arcs, here = _adjacency(n, ties[tie_panel == own]), panel == own
        arcs = arcs if index.directed else arcs + arcs.T
        local[:, here] = _in_one_graph(arcs, source[here], target[here])
    pair = np.array(_of_the_pair(network, dyads))
    every = np.arange(len(dyads))
    pair[layer, every] = np.nan
    if index.directed:  # the reverse of an undirected tie is that tie
        both_ways = ~index.one_way[layer]
        pair[index.n_layers + layer[both_ways], every[both_ways]] = np.nan
    overall = _in_all_layers(_adjacency(n, ties), source, target)
    return np.column_stack([layer, *pair, *local, *overall]).astype(np.float32)
