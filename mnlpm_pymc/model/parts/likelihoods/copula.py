"""Reciprocity in the directed layers that are valued, as ``model/likelihood/copula.py`` states."""

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import copula
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.roles import KernelFields, Likelihood, Network


class Copula(Likelihood):
    kernel = copula
    whole_pairs = True

    def applies(self) -> bool:
        return self.spec.paired

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        layers, frank = self.spec.directed_layers(tiling.n_layers), padded(tiling.n_layers, 4)
        frank[:] = 1, 1, np.exp(-1), -np.expm1(-1)  # for undirected layers, which have no weight
        valued = np.array(self.spec.families)[layers] != "binary"
        out = {"frank": frank, "frank_sums": padded(tiling.n_layers, LANES)}
        return out | {"copula_layers": np.where(valued, layers, -1)}
