"""The statistics that suit a layer, by its family and its modes, for a stack of its matrices.

A stack is (matrix, block, source, target), as in ``blocks.py``. The masks ``sources`` and
``targets`` (block, slot) say which slots hold an actor who is present.
"""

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
    narrow = (graphs if graphs.shape[2] <= graphs.shape[3] else graphs.mT).astype(np.float32)
    shared = np.triu(narrow @ narrow.mT, 1).astype(float)
    cycles = (shared * (shared - 1) / 2).sum(axis=(1, 2, 3))
    paths = np.einsum("gbr,gbrc,gbc->g", graphs.sum(axis=3) - 1, graphs, graphs.sum(axis=2) - 1)
    return {"four_cycles": cycles, "four_cycle_closure": 4 * cycles / paths}


def _two_mode(graphs: Graphs, n_possible: int, sources: Any, targets: Any) -> Found:
    (*stack, rows, columns), by_row, by_column = (
        graphs.shape,
        graphs.sum(axis=3),
        graphs.sum(axis=2),
    )
    square = np.zeros((*stack, rows + columns, rows + columns), bool)
    square[..., :rows, rows:] = graphs
    degrees = np.dstack([by_row, by_column])
    return {
        "density": by_row.sum(axis=(1, 2)) / n_possible,
        **_four_cycles(graphs),
        "degree_spread": by_row[:, sources].std(axis=1),
        "target_degree_spread": by_column[:, targets].std(axis=1),
        "assortativity": compiled.assortativity(compiled.pack(square), degrees, degrees),
        "mean_geodesic": compiled.mean_geodesic(compiled.pack(square | square.mT)),
    }


def _of_values(values: Floats, seen: Graphs, sources: Any, targets: Any, directed: bool) -> Found:
    """``targets`` is None if they are the same as the sources."""
    each = values[:, seen]
    found = {"mean_value": each.mean(axis=1), "value_spread": each.std(axis=1)}
    found["strength_spread"] = values.sum(axis=3)[:, sources].std(axis=1)
    if targets is not None:
        found["target_strength_spread"] = values.sum(axis=2)[:, targets].std(axis=1)
    if directed and (both := seen & seen.mT).any():
        one, back = values[:, both], values.mT[:, both]
        mean = one.mean(axis=1, keepdims=True)
        found["value_reciprocity"] = ((one - mean) * (back - mean)).mean(axis=1) / one.var(axis=1)
    return found


def _valued(
    network: MultilayerNetwork, layer: int, values: Floats, seen: Graphs, sources: Any, targets: Any
) -> Found:
    """Its graphs are the values above 0. A continuous layer's 0 is nothing special."""
    name, continuous = network.layers[layer], network.families[layer] == "continuous"
    levels = [] if continuous else list(network.levels.get(name, {0: 0, 1: 1}).values())
    directed, lowest = name not in network.undirected_layers, min(levels, default=1)
    found = {"zero_share": (values[:, seen] == 0).mean(axis=1)} if 0 in levels else {}
    found |= {"negative_share": (values[:, seen] < 0).mean(axis=1)} if lowest < 0 else {}
    two_sided, graphs = directed or network.bipartite, values > 0
    found |= _of_values(values, seen, sources, targets if two_sided else None, directed)
    if not lowest <= 0 < levels[-1]:
        return found
    if network.bipartite:
        return found | _four_cycles(graphs)
    either_way = compiled.pack(graphs | graphs.mT)
    return found | {"clustering": compiled.transitivity(either_way)}


def turnover(
    network: MultilayerNetwork, layer: int, matrices: NDArray[Any], hidden: Graphs, before: Floats
) -> Found:
    """How many ties persist, form and end since the wave ``before``, among dyads seen in both."""
    seen = ~hidden & ~np.isnan(before)
    if not network.bipartite:
        seen &= ~np.eye(seen.shape[1], dtype=bool)
        seen = np.triu(seen) if network.layers[layer] in network.undirected_layers else seen
    if network.families[layer] == "continuous" or not seen.any():
        return {}
    now, then = matrices[:, seen] > 0, before[seen] > 0
    kinds = {"persisting": now & then, "forming": now & ~then, "ending": ~now & then}
    return {name: own.sum(axis=1, dtype=float) for name, own in kinds.items()}


def summarise_layer(
    network: MultilayerNetwork,
    layer: int,
    matrices: NDArray[Any],
    hidden: Graphs,
    sources: Any,
    targets: Any,
) -> Found:
    """Each statistic of each matrix, among the actors present.

    It is NaN where undefined. The ``hidden`` dyads, and those of other slots, must hold 0.
    """
    family, seen = network.families[layer], ~hidden & sources[..., None] & targets[:, None]
    if not network.bipartite:
        seen &= ~np.eye(seen.shape[1], dtype=bool)
    n_actors = min(int(sources.sum()), int(targets.sum()))
    if n_actors < 2 - network.bipartite or (family != "binary" and not seen.any()):
        return {}
    with np.errstate(invalid="ignore", divide="ignore"):
        if family != "binary":
            return _valued(network, layer, matrices, seen, sources, targets)
        graphs = np.ascontiguousarray(matrices > 0)
        if network.bipartite:
            return _two_mode(graphs, int(seen.sum()), sources, targets)
        return summarise_graphs(graphs, network.directed, int(seen.sum()), n_actors)
