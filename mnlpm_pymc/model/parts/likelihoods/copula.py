"""Reciprocity in the directed layers that are valued, as ``model/likelihood/copula.py`` states."""

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import copula, normal_copula
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.roles import KernelFields, Likelihood, Network


class Copula(Likelihood):
    kernel = copula
    whole_pairs = True

    def applies(self) -> bool:
        return self.spec.frank_pairs

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        layers, frank = self.spec.directed_layers(tiling.n_layers), padded(tiling.n_layers, 4)
        frank[:] = 1, 1, np.exp(-1), -np.expm1(-1)  # for undirected layers, which have no weight
        valued = np.array(self.spec.families)[layers] != "binary"
        out: KernelFields = {"frank": frank, "frank_sums": padded(tiling.n_layers, LANES)}
        out["normal_arcs"] = bool(len(self.spec.normal_pairs))
        return out | {"copula_layers": np.where(valued, layers, -1)}


class NormalCopula(Likelihood):
    """In the social relations model, it takes the continuous layers over."""

    kernel = normal_copula
    whole_pairs = True

    def in_words(self) -> str:
        return "bivariate normal errors for the two arcs of a continuous pair"

    def applies(self) -> bool:
        return bool(len(self.spec.normal_pairs))

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, layers = tiling.n_layers, self.spec.normal_pairs
        places = np.column_stack([layers, np.searchsorted(self.spec.directed_layers(J), layers)])
        return {"normal_layers": places, "arc_terms": padded(J, 3), "arc_sums": padded(J, LANES)}
