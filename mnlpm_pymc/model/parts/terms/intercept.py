"""A layer's propensity to have ties, zeta."""

import math
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import intercept
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.likelihood.link import LINKS, PROBIT
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, hyperparameters
from mnlpm_pymc.model.parts.roles import (
    KernelFields,
    Layout,
    Network,
    Prior,
    Scope,
    Term,
    Variables,
)


def mean_chi(K: int) -> float:
    """The expected length of a standard normal vector in K dimensions."""
    return math.sqrt(2) * math.exp(math.lgamma((K + 1) / 2) - math.lgamma(K / 2))


def typical_distance(K: int) -> tuple[float, float]:
    """The mean and the standard deviation of the distance between two standard normal points."""
    mean = math.sqrt(2) * mean_chi(K)
    return mean, math.sqrt(2 * K - mean**2)


class Intercept(Prior, Term):
    kernel = intercept
    dims = {"zeta": ("layer",)}
    layer_means = {"zeta": "mu_zeta"}
    monitored = ("zeta", "mu_zeta", "tau2_zeta")
    holds_blocks, held_sums = False, {"zeta": "zeta_sums"}

    def declare(self, scope: Scope) -> None:
        p = self.spec.priors
        if self.spec.pooled:
            scope.by_layer("zeta", "zeta", p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta)
        else:
            scope.normal("zeta", 0.0, p.single_tau2_zeta**0.5)

    def term(self, values: Variables, cells: Cells) -> Any:
        zeta = values["zeta"][..., cells.layer]
        # At K=0 it may be the only term, and must then fill the graph's table of cells itself.
        return zeta if self.spec.K else zeta + np.zeros(cells.source.shape)

    def blocks(self, network: Network) -> dict[str, Block]:
        return {"level": Block((network.n_layers,)), "zeta_top": Block((int(self.spec.pooled), 2))}

    def _distance(self, blocks: Blocks) -> tuple[float, float]:
        """The distances that ``level`` makes up for."""
        return typical_distance(self.spec.axes) if "sharpness" in blocks else (0.0, 0.0)

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, (mean, sd) = tiling.n_layers, self._distance(fields)
        names = "zeta", "sharpness", "d_sharpness", "zeta_shift", "d_zeta_shift"
        own = {name: fields.get(name, np.zeros(J)) for name in names}
        return own | {"zeta_sums": padded(J, LANES), "mean_distance": mean, "sd_distance": sd}

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        index, binary = network._index, self.spec.layers_of("binary", network.n_layers)
        ties = index.count_by_wave(index.ties).sum(axis=1)
        share = (ties + 0.5) / (index.observed_by_layer() + 1)
        blocks["level"][:] = PROBIT.predictor(share)
        blocks["level"][binary] = LINKS[self.spec.link].predictor(share[binary])

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        (mean, sd), weight = self._distance(blocks), np.exp(blocks.get("sharpness", 0))
        zeta = mean * weight + np.hypot(1, sd * weight) * blocks["level"]
        out = {"zeta": zeta + blocks.get("zeta_shift", 0)}
        return out | (hyperparameters("zeta", blocks["zeta_top"][:, 0]) if self.spec.pooled else {})

    def held(self, values: Variables) -> Samples:
        return {"zeta": values["zeta"]}
