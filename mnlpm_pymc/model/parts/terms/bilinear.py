"""The eigenmodel's inner product, u_i' Lambda_j u_i'."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import bilinear
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, hyperparameters
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Prior, Scope, Term, Variables


class Bilinear(Prior, Term):
    kernel = bilinear
    needs_positions = True
    priors = {"v_lambda": 0.5, "a_lambda": 3.0, "b_lambda": 0.2}
    priors_help = (
        "v_lambda, a_lambda, b_lambda : float. "
        'Priors of ``mu_lambda`` and ``tau2_lambda`` with ``variant="eigen"``.'
    )
    dims = {"lam": ("layer", "latent"), "mu_lambda": ("latent",), "tau2_lambda": ("latent",)}
    layer_means = {"lam": "mu_lambda"}
    allows_extra_dimension = False

    def applies(self) -> bool:
        return self.spec.variant == "eigen"

    def check(self) -> None:
        if self.spec.directed:
            raise ValueError(
                "variant='eigen' is symmetric in the two actors, and the network is directed. "
                "Use another variant, or network.symmetrize('either')."
            )

    def declare(self, scope: Scope) -> None:
        p = self.spec.priors
        scope.by_layer("lam", "lambda", 0.0, p.v_lambda, p.a_lambda, p.b_lambda)

    def term(self, values: Variables, cells: Cells) -> Any:
        eta, lam = values["eta"], values["lam"]
        return sum(
            lam[..., k][..., cells.layer]
            * eta[..., k][..., cells.source]
            * eta[..., k][..., cells.target]
            for k in range(self.spec.K)
        )

    def blocks(self, network: Network) -> dict[str, Block]:
        K = self.spec.K
        return {"lam": Block((K, network.n_layers), 0.5), "lam_top": Block((K, 2), (0, -2))}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        return {"lam_sums": padded(self.spec.K, tiling.n_layers, LANES)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        return {"lam": blocks["lam"].swapaxes(1, 2)} | hyperparameters("lambda", blocks["lam_top"])

    def held(self, values: Variables) -> Samples:
        return {"lam": values["lam"].swapaxes(1, 2)}

    def summaries(self, network: Network, draws: Variables) -> Samples:
        largest = zip(network.layers, draws["lam"].max(axis=2).T, strict=True)
        return {f"largest lam[{layer}]": values for layer, values in largest}
