"""The order and the labels of dyads: by layer, then source, then target."""

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import Integers
from ..network.dyads import to_keys
from ..network.multilayer import MultilayerNetwork


def actor_pairs(n_actors: int, directed: bool) -> tuple[Integers, Integers]:
    """Source and target of each dyad in one layer. Undirected pairs have source < target."""
    source, target = (
        np.nonzero(~np.eye(n_actors, dtype=bool)) if directed else np.triu_indices(n_actors, 1)
    )
    return source, target


def pair_index(source: Integers, target: Integers, n_actors: int) -> Integers:
    """The place of each unordered pair in ``actor_pairs(n_actors, directed=False)``."""
    low, high = np.minimum(source, target), np.maximum(source, target)
    return low * (2 * n_actors - low - 1) // 2 + high - low - 1


def dyad_index(network: MultilayerNetwork, dyads: Integers) -> Integers:
    """The place of each [layer, source, target] row in ``all_dyads(network)``."""
    layer, source, target = dyads.T
    n = network.n_actors
    if network.directed:
        return (layer * n + source) * (n - 1) + target - (target > source)
    return layer * (n * (n - 1) // 2) + pair_index(source, target, n)


def all_dyads(network: MultilayerNetwork) -> Integers:
    """Every dyad as a row [layer, source, target], shape (n_dyads, 3)."""
    source, target = actor_pairs(network.n_actors, network.directed)
    layers = np.repeat(np.arange(network.n_layers), source.size)
    return np.column_stack([layers, *(np.tile(a, network.n_layers) for a in (source, target))])


def second_arcs(dyads: Integers, once: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which rows only repeat their reverse, in the layers whose pairs count ``once``."""
    return np.isin(dyads[:, 0], once) & (dyads[:, 1] > dyads[:, 2])


def observed_dyads(
    network: MultilayerNetwork, once: tuple[int, ...] = ()
) -> tuple[Integers, Integers]:
    """The observed rows of ``all_dyads``, and ``y``: 1 for a tie and 0 for none."""
    dyads, y = all_dyads(network), np.zeros(network.n_dyads, dtype=np.int64)
    y[dyad_index(network, network.ties)] = 1
    kept = ~second_arcs(dyads, once)
    kept[dyad_index(network, network.unobserved)] = False
    return dyads[kept], y[kept]


def count_observed(network: MultilayerNetwork, once: tuple[int, ...]) -> int:
    """The length of ``observed_dyads``."""
    repeats = len(once) * network.n_actors * (network.n_actors - 1) // 2
    return network.n_observed - repeats + int(second_arcs(network.unobserved, once).sum())


class DyadStates:
    """Looks up rows (..., 3), as the network holds them: 1 tied, 0 not, and -1 unobserved."""

    def __init__(self, network: MultilayerNetwork) -> None:
        n = self._n_actors = network.n_actors
        lists = to_keys(network.ties, n), to_keys(network.unobserved, n), [network.n_layers * n * n]
        order = np.argsort(keys := np.concatenate(lists), kind="stable")
        self.keys = keys[order]
        self.states = np.repeat([1, -1, 0], [len(own) for own in lists])[order]

    def __call__(self, dyads: Integers) -> Integers:
        keys = to_keys(dyads.reshape(-1, 3), self._n_actors)
        at = np.searchsorted(self.keys, keys)
        return (self.states[at] * (self.keys[at] == keys)).reshape(dyads.shape[:-1])


def distinct_pairs(dyads: Integers, n_actors: int) -> tuple[Integers, Integers]:
    """The sorted pairs (n, 2) of some dyads, the lower actor first, and each dyad's place there."""
    keys, place = np.unique(np.sort(dyads[:, 1:]) @ (n_actors, 1), return_inverse=True)
    return np.column_stack(np.divmod(keys, n_actors)), place


def tied_pairs(network: MultilayerNetwork) -> Integers:
    """The pairs (n, 2) that have a tie in any layer or direction, the lower actor first."""
    return distinct_pairs(network.ties, network.n_actors)[0]


def unseen_dyads(network: MultilayerNetwork) -> Integers:
    """The unobserved rows whose source and target no other layer observed either."""
    rows = network.unobserved
    keys = rows[:, 1] * network.n_actors + rows[:, 2]
    _, pair, count = np.unique(keys, return_inverse=True, return_counts=True)
    return rows[count[pair] == network.n_layers]


def dyad_labels(network: MultilayerNetwork, dyads: Integers) -> dict[str, NDArray[np.generic]]:
    """The ``layer``, ``source`` and ``target`` label of each row."""
    actors, layers = np.array(network.actors), np.array(network.layers)
    return {
        "layer": layers[dyads[:, 0]],
        "source": actors[dyads[:, 1]],
        "target": actors[dyads[:, 2]],
    }


def dyad_names(
    network: MultilayerNetwork, dyads: Integers, once: tuple[int, ...] = ()
) -> list[str]:
    """One readable name per row, such as ``"friendship: W1 - W3"``."""
    layers, actors = network.layers, network.actors
    link = ["->" if network.directed and j not in once else "-" for j in range(len(layers))]
    return [f"{layers[j]}: {actors[a]} {link[j]} {actors[b]}" for j, a, b in dyads.tolist()]
