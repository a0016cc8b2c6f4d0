"""The statistics that suit a layer, by its family and its modes, for a stack of its matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions import graph_statistics as compiled
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .graph_summaries import summarise_graphs

Found = dict[str, Floats]


def _four_cycles(graphs: Graphs) -> Found:
    """A four-cycle is two rows that share two columns. It closes four paths of three ties."""
    narrow = graphs if graphs.shape[1] <= graphs.shape[2] else graphs.swapaxes(1, 2)
    narrow = narrow.astype(np.float32)
    shared = np.triu(narrow @ narrow.swapaxes(1, 2), 1).astype(float)
    cycles = (shared * (shared - 1) / 2).sum(axis=(1, 2))
    paths = np.einsum("gr,grc,gc->g", graphs.sum(axis=2) - 1, graphs, graphs.sum(axis=1) - 1)
    return {"four_cycles": cycles, "four_cycle_closure": 4 * cycles / paths}


def _two_mode(graphs: Graphs, n_possible: int) -> Found:
    (count, rows, columns), by_row, by_column = graphs.shape, graphs.sum(axis=2), graphs.sum(axis=1)
    square = np.zeros((count, rows + columns, rows + columns), bool)
    square[:, :rows, rows:] = graphs
    degrees = np.hstack([by_row, by_column])
    return {
        "density": by_row.sum(axis=1) / n_possible,
        **_four_cycles(graphs),
        "degree_spread": by_row.std(axis=1),
        "target_degree_spread": by_column.std(axis=1),
        "assortativity": compiled.assortativity(compiled.pack(square), degrees, degrees),
        "mean_geodesic": compiled.mean_geodesic(compiled.pack(square | square.swapaxes(1, 2))),
    }


def _of_values(values: Floats, seen: Graphs, two_sided: bool, directed: bool) -> Found:
    each = values[:, seen]
    found = {"mean_value": each.mean(axis=1), "value_spread": each.std(axis=1)}
    found["strength_spread"] = values.sum(axis=2).std(axis=1)
    if two_sided:
        found["target_strength_spread"] = values.sum(axis=1).std(axis=1)
    if directed and (both := seen & seen.T).any():
        one, back = values[:, both], values.swapaxes(1, 2)[:, both]
        mean = one.mean(axis=1, keepdims=True)
        found["value_reciprocity"] = ((one - mean) * (back - mean)).mean(axis=1) / one.var(axis=1)
    return found


def _valued(
    network: MultilayerNetwork, layer: int, values: Floats, graphs: Graphs, seen: Graphs
) -> Found:
    """``graphs`` are the values above 0. A continuous layer's 0 is nothing special."""
    name, continuous = network.layers[layer], network.families[layer] == "continuous"
    levels = [] if continuous else list(network.levels.get(name, {0: 0, 1: 1}).values())
    directed, lowest = name not in network.undirected_layers, min(levels, default=1)
    found = {"zero_share": (values[:, seen] == 0).mean(axis=1)} if 0 in levels else {}
    found |= {"negative_share": (values[:, seen] < 0).mean(axis=1)} if lowest < 0 else {}
    found |= _of_values(values, seen, directed or network.bipartite, directed)
    if not lowest <= 0 < levels[-1]:
        return found
    if network.bipartite:
        return found | _four_cycles(graphs)
    either_way = compiled.pack(graphs | graphs.swapaxes(1, 2))
    return found | {"clustering": compiled.transitivity(either_way)}


def turnover(
    network: MultilayerNetwork, layer: int, matrices: NDArray[Any], hidden: Graphs, before: Floats
) -> Found:
    """How many ties persist, form and end since the wave ``before``, among dyads seen in both."""
    seen = ~hidden & ~np.isnan(before)
    if not network.bipartite:
        seen &= ~np.eye(len(seen), dtype=bool)
        seen = np.triu(seen) if network.layers[layer] in network.undirected_layers else seen
    if network.families[layer] == "continuous" or not seen.any():
        return {}
    now, then = matrices[:, seen] > 0, before[seen] > 0
    kinds = {"persisting": now & then, "forming": now & ~then, "ending": ~now & then}
    return {name: own.sum(axis=1, dtype=float) for name, own in kinds.items()}


def summarise_layer(
    network: MultilayerNetwork, layer: int, matrices: NDArray[Any], hidden: Graphs, time: int = 0
) -> Found:
    """Each statistic of each matrix in (matrix, source, target), among the actors present.

    It is NaN where undefined. The ``hidden`` dyads must hold 0.
    """
    present = network.present[layer].reshape(network.n_times, -1)[time]
    family = network.families[layer]
    if not present.all():
        kept = np.ix_(present[: len(hidden)], present[network.n_rows :])
        matrices, hidden = np.ascontiguousarray(matrices[:, kept[0], kept[1]]), hidden[kept]
    seen = ~hidden if network.bipartite else ~hidden & ~np.eye(len(hidden), dtype=bool)
    if min(seen.shape) < 2 - network.bipartite or (family != "binary" and not seen.any()):
        return {}
    with np.errstate(invalid="ignore", divide="ignore"):
        graphs = np.ascontiguousarray(matrices > 0)
        if family != "binary":
            return _valued(network, layer, matrices, graphs, seen)
        if network.bipartite:
            return _two_mode(graphs, int(seen.sum()))
        return summarise_graphs(graphs, network.directed, int(seen.sum()))
