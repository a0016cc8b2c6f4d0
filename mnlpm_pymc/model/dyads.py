"""The order and the labels of dyads: by layer, then source, then target."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.jit import Floats, Integers
from ..network.dyads import to_keys
from ..network.multilayer import MultilayerNetwork


def actor_pairs(n_actors: int, directed: bool, n_rows: int = 0) -> tuple[Integers, Integers]:
    """Source and target of each dyad in one layer. Undirected pairs have source < target."""
    if n_rows:
        source, column = np.divmod(np.arange(n_rows * (n_actors - n_rows)), n_actors - n_rows)
        return source, column + n_rows
    source, target = (
        np.nonzero(~np.eye(n_actors, dtype=bool)) if directed else np.triu_indices(n_actors, 1)
    )
    return source, target


def pair_index(source: Integers, target: Integers, n_actors: int, n_rows: int = 0) -> Integers:
    """The place of each unordered pair in ``actor_pairs(n_actors, False, n_rows)``."""
    low, high = np.minimum(source, target), np.maximum(source, target)
    if n_rows:
        return low * (n_actors - n_rows) + high - n_rows
    return low * (2 * n_actors - low - 1) // 2 + high - low - 1


def dyad_index(network: MultilayerNetwork, dyads: Integers) -> Integers:
    """The place of each [layer, source, target] row in ``all_dyads(network)``."""
    layer, source, target = dyads.T
    n, per_layer = network.n_actors, network.n_dyads // network.n_layers
    if network.directed:
        return (layer * n + source) * (n - 1) + target - (target > source)
    return layer * per_layer + pair_index(source, target, n, network.n_rows)


def all_dyads(network: MultilayerNetwork) -> Integers:
    """Every dyad as a row [layer, source, target], shape (n_dyads, 3)."""
    source, target = actor_pairs(network.n_actors, network.directed, network.n_rows)
    layers = np.repeat(np.arange(network.n_layers), source.size)
    return np.column_stack([layers, *(np.tile(a, network.n_layers) for a in (source, target))])


def both_present(network: MultilayerNetwork, dyads: Integers) -> NDArray[np.bool_]:
    return network._frame.both_present(dyads)


def count_offered(network: MultilayerNetwork) -> int:
    """The number of dyads between actors who were present."""
    return network.n_observed + len(network.unobserved)


def second_arcs(dyads: Integers, once: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which rows only repeat their reverse, in the layers whose pairs count ``once``."""
    return np.isin(dyads[:, 0], once) & (dyads[:, 1] > dyads[:, 2])


def observed_dyads(
    network: MultilayerNetwork, once: tuple[int, ...] = ()
) -> tuple[Integers, NDArray[Any]]:
    """The observed rows of ``all_dyads``, and their values ``y``, integers if all are binary."""
    dyads, y = all_dyads(network), np.zeros(network.n_dyads, float if network.valued else np.int64)
    y[dyad_index(network, network.ties)] = network.values
    kept = ~second_arcs(dyads, once) & both_present(network, dyads)
    kept[dyad_index(network, network.unobserved)] = False
    return dyads[kept], y[kept]


def count_observed(network: MultilayerNetwork, once: tuple[int, ...]) -> int:
    """The length of ``observed_dyads``."""
    present = network.present[list(once)].sum(axis=1)
    repeats = int((present * (present - 1)).sum()) // 2
    return network.n_observed - repeats + int(second_arcs(network.unobserved, once).sum())


class DyadStates:
    """Looks up rows (..., 3), as the network holds them."""

    def __init__(self, network: MultilayerNetwork) -> None:
        self._network, n = network, network.n_actors
        lists = to_keys(network.ties, n), to_keys(network.unobserved, n), [network.n_layers * n * n]
        order = np.argsort(keys := np.concatenate(lists), kind="stable")
        self._keys = keys[order]
        self._values = np.concatenate([network.values, np.full(len(lists[1]), np.nan), [0]])[order]

    def values(self, dyads: Integers) -> Floats:
        """NaN where unobserved."""
        keys = to_keys(dyads.reshape(-1, 3), self._network.n_actors)
        at = np.searchsorted(self._keys, keys)
        found = np.where(self._keys[at] == keys, self._values[at], 0).reshape(dyads.shape[:-1])
        return np.where(both_present(self._network, dyads), found, np.nan)

    def __call__(self, dyads: Integers) -> Integers:
        """1 for any value but 0, and -1 where unobserved."""
        values = self.values(dyads)
        return np.where(np.isnan(values), -1, values != 0)


def distinct_pairs(dyads: Integers, n_actors: int) -> tuple[Integers, Integers]:
    """The sorted pairs (n, 2) of some dyads, the lower actor first, and each dyad's place there."""
    keys, place = np.unique(np.sort(dyads[:, 1:]) @ (n_actors, 1), return_inverse=True)
    return np.column_stack(np.divmod(keys, n_actors)), place


def tied_pairs(network: MultilayerNetwork) -> Integers:
    """The pairs (n, 2) that have a tie in any layer or direction, the lower actor first."""
    return distinct_pairs(network.ties, network.n_actors)[0]


def strong_ties(network: MultilayerNetwork) -> Integers:
    """The ties that show two actors to be close: those above their layer's median value."""
    if not network.valued:
        return network.ties
    kept, observed = network.values > 0, network._contents.count_observed()
    for j in np.flatnonzero((np.array(network.families) != "binary") & (observed > 0)):
        values = network.values[own := network.ties[:, 0] == j]
        zeros = min(observed[j] - len(values), len(values) + 1)
        median = np.median(np.append(values, np.zeros(zeros)))
        kept[own] = (values > median) | ((values == median) & (median == values.max(initial=0)))
    return network.ties[kept]


def dyad_labels(network: MultilayerNetwork, dyads: Integers) -> dict[str, NDArray[np.generic]]:
    """The ``layer``, ``source`` and ``target`` label of each row."""
    return {
        "layer": np.array(network.layers)[dyads[:, 0]],
        "source": np.array(network.sources)[dyads[:, 1]],
        "target": np.array(network.targets)[dyads[:, 2] - network.n_rows],
    }


def dyad_names(
    network: MultilayerNetwork, dyads: Integers, once: tuple[int, ...] = ()
) -> list[str]:
    """One readable name per row, such as ``"friendship: W1 - W3"``."""
    layers, actors = network.layers, network.sources[: network.n_rows] + network.targets
    link = ["->" if network.directed and j not in once else "-" for j in range(len(layers))]
    return [f"{layers[j]}: {actors[a]} {link[j]} {actors[b]}" for j, a, b in dyads.tolist()]
