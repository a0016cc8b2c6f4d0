"""The distance between two positions, weighted by exp(theta).

The likelihood sees only ``w = theta + log(kappa)``, whatever the scale of the space.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.terms import distance
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Prior, Scope, Term, Variables


def log_spread(positions: Floats, kappa2: Any) -> Floats:
    """What ``sharpness`` adds to ``w``, for positions (..., point, latent)."""
    return np.log(positions.var(axis=-2).mean(axis=-1) / kappa2 + distance.VARIANCE_FLOOR) / 2


class Distance(Prior, Term):
    kernel = distance
    needs_positions = True
    dims = {"theta": ("layer",), "w": ("layer",)}
    layer_means = {"theta": "mu_theta"}
    monitored = ("theta", "mu_theta", "tau2_theta")
    holds_blocks = False

    def applies(self) -> bool:
        return self.spec.variant != "eigen"

    def declare(self, scope: Scope) -> None:
        p = self.spec.priors
        if not self.spec.pooled:
            scope.normal("theta", 0.0, p.single_tau2_theta**0.5)
            return
        sd = scope.variance("tau2_theta", p.a_theta, p.b_theta) ** 0.5
        if not scope.scale_free:
            scope.normal("theta", scope.normal("mu_theta", p.m_theta, p.v_theta), sd)
            return
        log_kappa = 0.5 * scope.values["kappa2"].log()
        mean = scope.normal("mu_w", p.m_theta + log_kappa, p.v_theta)
        scope.derived("mu_theta", mean - log_kappa)
        scope.derived("theta", scope.normal("w", mean, sd) - log_kappa)

    def term(self, values: Variables, cells: Cells) -> Any:
        drift = values["eta_drift"] if self.spec.moments else None
        return -cells.weighted_distance(
            [values[r] for r in self.spec.roles], values["theta"], drift
        )

    def blocks(self, network: Network) -> dict[str, Block]:
        top = Block((int(self.spec.pooled), 2), (0, -1))
        return {"sharpness": Block((network.n_layers,)), "w_top": top}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, K, strips = tiling.n_layers, self.spec.K, len(fields["predictor"])
        out: KernelFields = {name: np.zeros(J) for name in ("w", "spread")}
        out |= {"per_length": padded(J), "centroid": padded(J, K)}
        return out | {"ratios": padded(strips, LANES), "axes": self.spec.axes}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        spec, w = self.spec, blocks["sharpness"]
        kappa2 = np.reshape(earlier.get("kappa2", spec.priors.single_sigma2), (-1, 1))
        both = np.concatenate([earlier[role] for role in spec.roles], axis=-2)
        w = w - log_spread(both if spec.positions_per_layer else both[:, None], kappa2)
        log_kappa = np.log(kappa2) / 2
        if not spec.pooled:
            return {"theta": w - log_kappa}
        mean, log_variance = blocks["w_top"][:, 0].T
        out = {"theta": w - log_kappa, "w": w, "mu_w": mean, "mu_theta": mean - log_kappa[:, 0]}
        return out | {"tau2_theta": np.exp(log_variance)}

    def held(self, values: Variables) -> Samples:
        return {"per_length": -np.exp(values["theta"])}
