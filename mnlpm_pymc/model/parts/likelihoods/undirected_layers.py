"""Undirected layers of a directed network. A pair counts once, at its arcs' mean predictor."""

import numpy as np

from mnlpm_pymc.kernels.parts.likelihoods import undirected_layers
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.roles import KernelFields, Likelihood, Network


class UndirectedLayers(Likelihood):
    kernel = undirected_layers
    whole_pairs = True

    def applies(self) -> bool:
        return bool(self.spec.undirected_layers)

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        return {
            "undirected": np.isin(np.arange(tiling.n_layers), self.spec.undirected_layers).astype(
                np.int64
            )
        }
