"""Receiver positions v that scatter around the senders' u, by a share of kappa that may be nil."""

import numpy as np

from mnlpm_pymc.kernels.parts.priors import receivers
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import ActorPrior, Network, Scope, Variables


class Receivers(ActorPrior):
    kernel = receivers
    needs_positions = True
    priors = {"receiver_scale": 0.5}
    priors_help = (
        "receiver_scale : float. The scale of the half-normal prior of the spread of ``v`` around "
        "``u``, in units of kappa."
    )
    monitored = ("receiver_scale",)
    path_length = 10.0  # its scale moves only as fast as all the offsets can follow

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.dims = {"v": ("layer",) * spec.positions_per_layer + ("actor", "latent")}
        self.layer_means = {"v": "eta"} if spec.positions_per_layer else {}

    def applies(self) -> bool:
        return self.spec.roles != self.spec.free_roles

    def check(self) -> None:
        if self.spec.shrinkage:
            raise ValueError(
                "shrinkage does not combine with reciprocity, whose receiver positions scatter "
                "equally along every axis. Leave one out, and choose K with select_dimension."
            )

    def declare(self, scope: Scope) -> None:
        scale = scope.add("HalfNormal", "receiver_scale", self.spec.priors.receiver_scale)
        scope.effect("v", scope.values["u"], scale * scope.values["kappa2"] ** 0.5)

    def blocks(self, network: Network) -> dict[str, Block]:
        copies = network.n_layers if self.spec.positions_per_layer else 1
        shape = copies, self.spec.K, network.n_actors
        offset = Block(shape, kind="standard", turns=True, scale="offset_scale")
        return {"offset_scale": Block((1,), np.exp(-2)), "offset": offset}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        scale, u = blocks["offset_scale"][:, 0], earlier["u"]
        offset = (scale * np.sqrt(earlier["kappa2"]))[:, None, None, None] * blocks["offset"]
        return {"receiver_scale": abs(scale), "v": u + offset.swapaxes(2, 3).reshape(u.shape)}

    def populate(self, values: Variables, new: Population) -> None:
        own, sd = new.positions, values["receiver_scale"] * values["kappa2"] ** 0.5
        own.add_independent("v", sd, own.loadings["u"].shape[1], "u")
        own.roles.append("v")
