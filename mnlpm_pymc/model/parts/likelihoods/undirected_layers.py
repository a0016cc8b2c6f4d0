"""Undirected layers of a directed network. A pair counts once, at its arcs' mean predictor."""

import numpy as np

from mnlpm_pymc.kernels.parts.likelihoods import undirected_layers
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.parts.roles import Arrays, Network, Part


class UndirectedLayers(Part):
    kernel = undirected_layers
    whole_pairs = True

    def applies(self) -> bool:
        return bool(self.spec.undirected_layers)

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        return {
            "undirected": np.isin(np.arange(ring.n_layers), self.spec.undirected_layers).astype(
                np.int64
            )
        }
