"""How many of their observed ties two layers share."""

import numpy as np
import pandas as pd

from mnlpm_pymc.network.dyads import among
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.strong_ties import strong_rows


def tie_overlap(network: MultilayerNetwork) -> pd.DataFrame:
    """Jaccard's index of each two layers, over the dyads that both observed, the highest first.

    ``ties`` counts those in either, and two layers without any are left out. A valued layer's ties
    are those above its median.
    """
    ties, index, J = strong_rows(network), network._index, network.n_layers
    seen, shared = np.empty((2, J, J))
    for j in range(J):
        moved = np.column_stack([np.full(len(ties), j), ties[:, 1:]])
        seen[j] = np.bincount(ties[:, 0], index.states(moved) != UNOBSERVED, J)
        shared[j] = np.bincount(ties[:, 0], among(moved, ties, index.n_appearances), J)
    first, second = np.nonzero(np.triu(either := seen + seen.T - shared, 1))
    layers, overlap = np.array(network.layers), shared[first, second] / either[first, second]
    table = pd.DataFrame(
        {
            "layer": layers[first],
            "other_layer": layers[second],
            "overlap": overlap,
            "ties": either[first, second].astype(int),
        }
    )
    return table.sort_values("overlap", ascending=False, kind="stable")
