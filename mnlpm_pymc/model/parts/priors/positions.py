"""The actors' overall positions eta, and their positions u (and v) in the layers."""

import numpy as np

from mnlpm_pymc.kernels.parts.priors import positions
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import (
    ActorPrior,
    KernelFields,
    Layout,
    Network,
    Scope,
    Variables,
)
from mnlpm_pymc.network.views.strong_ties import strong_ties

from .space import placed


class Positions(ActorPrior):
    kernel = positions
    needs_positions = True
    monitored = ("sigma2",)

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        dims = ("layer",) * spec.positions_per_layer + ("actor", "latent")
        self.dims = {"eta": dims[-2:]} | dict.fromkeys(spec.free_roles, dims)
        self.layer_means = dict.fromkeys(spec.free_roles if spec.positions_per_layer else (), "eta")
        self.actor_tables = {"positions": spec.K}
        self._has_ratio = spec.pooled and spec.has_deviations
        # A mixture prior is not invariant to the rotation that takes the mean deviation out.
        self._rotated = self._has_ratio and not spec.clusters

    def applies(self) -> bool:
        return not self.spec.learns_dependence

    def declare(self, scope: Scope) -> None:
        spec, p, values = self.spec, self.spec.priors, scope.values
        stretch = values.get("dimension_scale", 1.0) * scope.spread
        if spec.variant == "eigen":
            scope.normal("eta", 0.0, 1.0)
        elif spec.pooled and "eta" not in values:
            scope.effect("eta", values["nu"] + scope.shift, values["kappa2"] ** 0.5 * stretch)
        if not spec.has_deviations:
            scope.derived("u", values["eta"])
            return
        if not spec.pooled:
            sigma2 = p.single_sigma2
        elif scope.scale_free:
            ratio = scope.variance("ratio", p.a_sigma, p.b_sigma / values["kappa2"])
            sigma2 = scope.derived("sigma2", ratio * values["kappa2"])
        else:
            sigma2 = scope.variance("sigma2", p.a_sigma, p.b_sigma)
        for role in spec.free_roles:
            scope.effect(role, values.get("eta", 0.0), sigma2**0.5 * stretch)

    def blocks(self, network: Network) -> dict[str, Block]:
        spec = self.spec
        copies = network.n_layers if spec.positions_per_layer else int(spec.has_deviations)
        shape = len(spec.free_roles), copies, spec.K, network.n_actors
        turns = spec.variant != "eigen" and not spec.shrinkage
        tied = turns and spec.pooled
        return {
            "log_ratio": Block((int(self._has_ratio),), -1.5),
            "overall": Block(
                (spec.K * spec.pooled, network.n_actors), kind="standard", turns=turns, tied=tied
            ),
            "deviation": Block(shape, kind="standard", turns=turns),
        }

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        roles, copies, K, _ = fields["deviation"].shape
        out = {name: fields.get(name, np.zeros(1)) for name in ("log_kappa2", "d_log_kappa2")}
        out |= {"d_log_stretch": np.zeros(K)}
        return out | {"share": 1 / (roles * copies) if self._rotated else 0.0}

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        ties = strong_ties(network)
        if self.spec.pooled:
            blocks["overall"][:] = layout(ties)
            return
        for j in range(network.n_layers):
            blocks["deviation"][:, j] = layout(ties[ties[:, 0] == j])

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        spec, out = self.spec, {}
        base, deviation = blocks["overall"].swapaxes(1, 2), blocks["deviation"].swapaxes(3, 4)
        overall = base
        if self._has_ratio:
            ratio = out["ratio"] = np.exp(blocks["log_ratio"][:, 0])
            out["sigma2"], across = ratio * earlier["kappa2"], np.sqrt(ratio)[:, None, None]
            if self._rotated:
                mean = across * deviation.mean(axis=(1, 2))
                along = np.sqrt(1 + across**2 / (deviation.shape[1] * deviation.shape[2]))
                base, overall = along * base - mean, (base + mean) / along
            v = deviation * across[:, None, None]
            v += base[:, None, None]
        else:
            v = base[:, None, None] if spec.pooled else spec.priors.single_sigma2**0.5 * deviation
        v = placed(v, earlier)
        for r, role in enumerate(spec.free_roles):
            out[role] = v[:, r] if spec.positions_per_layer else v[:, r, 0]
        return out | ({"eta": placed(overall, earlier)} if spec.pooled else {})

    def populate(self, values: Variables, new: Population) -> None:
        spec, own, spread = self.spec, new.positions, new.spread(values)
        own.roles, around = list(spec.free_roles), "eta" if spec.pooled else None
        if spec.pooled:
            own.add_independent("eta", spread * values.get("kappa2", 1.0) ** 0.5)
        if not spec.has_deviations:
            own.loadings["u"] = own.loadings["eta"]
            return
        sigma2 = values["sigma2"] if spec.pooled else spec.priors.single_sigma2
        rows = values["zeta"].shape[1] if spec.positions_per_layer else 1
        for role in own.roles:
            own.add_independent(role, spread * sigma2**0.5, rows, around)
