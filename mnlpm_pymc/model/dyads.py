"""The order and the labels of dyads: by layer, then time, then source, then target.

A dyad is a row [layer, source, target] of appearances, as ``network/frame.py`` describes.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.describe import layer_summary
from mnlpm_pymc.network.dyads import to_keys
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.write import as_array


def tie_rows(network: MultilayerNetwork) -> Integers:
    return network._contents.ties


def hidden_rows(network: MultilayerNetwork) -> Integers:
    """The unobserved dyads of actors who were present."""
    return network._contents.unobserved


def span(network: MultilayerNetwork) -> int:
    """The number of appearances."""
    return network._frame.span


def attendance(network: MultilayerNetwork) -> NDArray[np.bool_]:
    """Shape (layer, appearance)."""
    return network._frame.attendance


def timeless(network: MultilayerNetwork, dyads: Integers) -> Integers:
    """With actors in place of appearances."""
    return dyads % (network.n_layers, network.n_actors, network.n_actors)


def at_time(network: MultilayerNetwork, dyads: Integers, time: int) -> Integers:
    """Rows (..., 3) of actors, in one wave."""
    return dyads + np.array([0, 1, 1]) * (time * network.n_actors)


def moments_of(network: MultilayerNetwork) -> tuple[float, ...]:
    """Each wave's time since the first, in median gaps."""
    if network.n_times == 1:
        return (0.0,) if network.times else ()
    return tuple(np.append(0, network.gaps.cumsum() / np.median(network.gaps)).tolist())


def layer_totals(network: MultilayerNetwork) -> pd.DataFrame:
    """``network.summary()``, with the waves added up."""
    return layer_summary(network._contents)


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


def count_pairs(network: MultilayerNetwork) -> int:
    """The dyads of one layer at one time."""
    return network.n_dyads // (network.n_layers * network.n_times)


def dyad_index(network: MultilayerNetwork, dyads: Integers) -> Integers:
    """The place of each row in ``all_dyads(network)``."""
    n, first = network.n_actors, network._frame.slices(dyads) * count_pairs(network)
    source, target = dyads[:, 1:].T % n
    if network.directed:
        return first + source * (n - 1) + target - (target > source)
    return first + pair_index(source, target, n, network.n_rows)


def group_members(network: MultilayerNetwork) -> list[Integers]:
    """The actors of each group, which without groups are all."""
    codes = network._frame.group_codes
    return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])


def _pairs_within(network: MultilayerNetwork) -> Any:
    each = []
    for own in group_members(network):
        rows = int((own < network.n_rows).sum())
        if rows or not network.n_rows:
            each.append(own[np.array(actor_pairs(len(own), network.directed, rows))])
    pairs = np.hstack(each)
    return pairs[:, np.lexsort(pairs[::-1])]


def all_dyads(network: MultilayerNetwork, within: bool = False) -> Integers:
    """Every dyad, shape (n_dyads, 3), or only those ``within`` the network's groups."""
    n, J, T = network.n_actors, network.n_layers, network.n_times
    grouped = within and network.groups
    pairs = _pairs_within(network) if grouped else actor_pairs(n, network.directed, network.n_rows)
    out = np.empty((J, T, len(pairs[0]), 3), np.int64)
    out[..., 0] = np.arange(J)[:, None, None]
    out[..., 1], out[..., 2] = (own + n * np.arange(T)[:, None] for own in pairs)
    return out.reshape(-1, 3)


def count_within(network: MultilayerNetwork) -> int:
    """The length of ``all_dyads(network, within=True)``."""
    return int(network._frame.count_by_wave(among_present=False, within=True).sum())


def both_present(network: MultilayerNetwork, dyads: Integers) -> NDArray[np.bool_]:
    return network._frame.both_present(dyads)


def count_offered(network: MultilayerNetwork) -> int:
    """The number of dyads between actors who were present."""
    return network.n_observed + len(hidden_rows(network))


def count_partners(network: MultilayerNetwork) -> Integers:
    """The others who were present with each appearance in its group, shape (layer, appearance)."""
    codes, present = network._frame.group_codes, attendance(network)
    sizes = [np.bincount(codes, own)[codes] for own in present.reshape(-1, len(codes))]
    return np.array(sizes, np.int64).reshape(present.shape) - 1


def second_arcs(dyads: Integers, once: tuple[int, ...]) -> NDArray[np.bool_]:
    """Which rows only repeat their reverse, in the layers whose pairs count ``once``."""
    return np.isin(dyads[:, 0], once) & (dyads[:, 1] > dyads[:, 2])


def observed_dyads(
    network: MultilayerNetwork, once: tuple[int, ...] = ()
) -> tuple[Integers, NDArray[Any]]:
    """The observed rows of ``all_dyads``, and their values ``y``, integers if all are binary."""
    dyads, n = all_dyads(network, within=True), span(network)
    keys, y = to_keys(dyads, n), np.zeros(len(dyads), float if network.valued else np.int64)
    y[np.searchsorted(keys, to_keys(tie_rows(network), n))] = network.values
    kept = ~second_arcs(dyads, once) & both_present(network, dyads)
    kept[np.searchsorted(keys, to_keys(hidden_rows(network), n))] = False
    return dyads[kept], y[kept]


def count_observed(network: MultilayerNetwork, once: tuple[int, ...]) -> int:
    """The length of ``observed_dyads``."""
    return network.n_observed - int(network._contents.count_observed()[list(once)].sum()) // 2


class DyadStates:
    """Looks up rows (..., 3), as the network holds them."""

    def __init__(self, network: MultilayerNetwork) -> None:
        self._network, n = network, span(network)
        lists = [to_keys(rows, n) for rows in (tie_rows(network), hidden_rows(network))]
        lists.append(np.array([network.n_layers * n * n]))
        order = np.argsort(keys := np.concatenate(lists), kind="stable")
        self._keys = keys[order]
        self._values = np.concatenate([network.values, np.full(len(lists[1]), np.nan), [0]])[order]

    def values(self, dyads: Integers) -> Floats:
        """NaN where unobserved."""
        keys = to_keys(dyads.reshape(-1, 3), span(self._network))
        at = np.searchsorted(self._keys, keys)
        found = np.where(self._keys[at] == keys, self._values[at], 0).reshape(dyads.shape[:-1])
        return np.where(both_present(self._network, dyads), found, np.nan)

    def __call__(self, dyads: Integers) -> Integers:
        """1 for any value but 0, and -1 where unobserved."""
        values = self.values(dyads)
        return np.where(np.isnan(values), -1, values != 0)


def distinct_pairs(dyads: Integers, n_ends: int) -> tuple[Integers, Integers]:
    """The sorted pairs (n, 2) of some dyads, the lower end first, and each dyad's place there."""
    keys, place = np.unique(np.sort(dyads[:, 1:]) @ (n_ends, 1), return_inverse=True)
    return np.column_stack(np.divmod(keys, n_ends)), place


def tied_pairs(network: MultilayerNetwork) -> Integers:
    """The pairs of actors (n, 2) with a tie in any layer, wave or direction, the lower first."""
    return distinct_pairs(timeless(network, tie_rows(network)), network.n_actors)[0]


def strong_rows(network: MultilayerNetwork) -> Integers:
    """The ties that show two actors to be close: those above their layer's median value."""
    ties = tie_rows(network)
    if not network.valued:
        return ties
    kept, observed = network.values > 0, network._contents.count_observed()
    for j in np.flatnonzero((np.array(network.families) != "binary") & (observed > 0)):
        values = network.values[own := ties[:, 0] == j]
        zeros = min(observed[j] - len(values), len(values) + 1)
        median = np.median(np.append(values, np.zeros(zeros)))
        kept[own] = (values > median) | ((values == median) & (median == values.max(initial=0)))
    return ties[kept]


def strong_ties(network: MultilayerNetwork) -> Integers:
    """``strong_rows`` between actors, so that a pair is there once for each wave of its tie."""
    return timeless(network, strong_rows(network))


def matrix_axes(network: MultilayerNetwork) -> dict[str, list[Any]]:
    """The dims of ``network.to_array()``, with their labels."""
    axes = {"layer": [*network.layers]} | ({"time": [*network.times]} if network.times else {})
    return axes | {"source": [*network.sources], "target": [*network.targets]}


def wave_array(network: MultilayerNetwork, time: int) -> Floats:
    """One wave of ``network.to_array()``, or all of it if there are none."""
    return as_array(network._contents, time)


def matrix_cells(network: MultilayerNetwork, dyads: Integers) -> tuple[Any, ...]:
    """The index of each row in ``network.to_array()``."""
    *others, target = network._frame.split(dyads).T
    return *others, target - network.n_rows


def dyad_labels(network: MultilayerNetwork, dyads: Integers) -> dict[str, NDArray[np.generic]]:
    """The ``layer``, any ``time``, ``source`` and ``target`` label of each row."""
    both = zip(matrix_axes(network).items(), matrix_cells(network, dyads), strict=True)
    return {dim: np.array(labels)[at] for (dim, labels), at in both}


def dyad_names(
    network: MultilayerNetwork, dyads: Integers, once: tuple[int, ...] = ()
) -> list[str]:
    """A name per row, such as ``"friendship: W1 - W3"`` or ``"advice, 2019: A -> B"``."""
    n, actors = network.n_actors, network.sources[: network.n_rows] + network.targets
    link = ["->" if network.directed and j not in once else "-" for j in range(network.n_layers)]
    when = [f", {time}" for time in network.times] if network.times else [""]
    heads = [[f"{layer}{time}" for time in when] for layer in network.layers]
    return [
        f"{heads[j][a // n]}: {actors[a % n]} {link[j]} {actors[b % n]}"
        for j, a, b in dyads.tolist()
    ]
