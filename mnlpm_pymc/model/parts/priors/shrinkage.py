"""Decreasing scales of the dimensions. Their squares average one, which keeps the distances."""

from typing import Any

import numpy as np
from scipy.special import expit

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.priors import shrinkage
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.option import NEEDS_SHARED_PARAMETERS, Option
from mnlpm_pymc.model.parts.orientation import prior_axes
from mnlpm_pymc.model.parts.population import Population, pick
from mnlpm_pymc.model.parts.roles import ActorPrior, DimLabels, Network, Scope, Variables


def dimension_scales(steps: Floats) -> Floats:
    """The scales (..., K) that fall by the factors ``steps`` (..., K - 1)."""
    scale = np.cumprod(np.concatenate([np.ones((*steps.shape[:-1], 1)), steps], -1), axis=-1)
    return scale / np.sqrt(np.mean(scale**2, axis=-1, keepdims=True))


class Shrinkage(ActorPrior):
    kernel = shrinkage
    needs_positions = True
    option = Option(
        "shrinkage",
        "bool. Shrink later latent dimensions, so that K is an upper bound.",
        refused=NEEDS_SHARED_PARAMETERS | {"eigen": "its Lambda already scales each dimension"},
    )
    priors = {"a_shrinkage": 1.0}
    priors_help = (
        "a_shrinkage : float. "
        "Each dimension's scale is a Beta(a_shrinkage, 1) fraction of the one before."
    )
    dims = {"shrinkage_step": ("later_rank",), "dimension_scale": ("rank",)}
    monitored = ("dimension_scale",)
    path_length = 15.0  # to turn axes of unequal scale
    allows_extra_dimension = False

    def in_words(self) -> str:
        return "shrinkage of unneeded dimensions"

    def check(self) -> None:
        super().check()
        if self.spec.K < 2:
            raise ValueError("shrinkage=True chooses among dimensions. Give a K of 2 or more.")

    def labels(self, network: Network) -> DimLabels:
        ranks = list(range(1, self.spec.K + 1))
        return {"rank": ranks, "later_rank": ranks[1:]}

    def declare(self, scope: Scope) -> None:
        import pytensor.tensor as pt

        step = scope.add("Beta", "shrinkage_step", self.spec.priors.a_shrinkage, 1.0)
        scale = pt.exp(pt.concatenate([pt.zeros(1), pt.cumsum(pt.log(step))]))
        scope.derived("dimension_scale", scale / pt.sqrt(pt.mean(scale**2)))

    def blocks(self, network: Network) -> dict[str, Block]:
        return {"shrink": Block((self.spec.K - 1,), 1)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        steps = expit(blocks["shrink"])
        return {"shrinkage_step": steps, "dimension_scale": dimension_scales(steps)}

    def populate(self, values: Variables, new: Population) -> None:
        new.positions.stretch = scales = values["dimension_scale"]
        if not new.aligned:
            return
        eta, nu, kappa2 = values["eta"], values["nu"][:, None], values["kappa2"]
        weight = new.weights(values)
        total = (weight**2).sum(axis=1, keepdims=True)
        middle = (weight**2 * eta).sum(axis=1, keepdims=True) / total if new.apart else nu
        pieces = [(weight * (eta - middle), kappa2)]
        if self.spec.clusters:
            centers, within = values["cluster_center"], values["cluster_within"]
            label = pick(values["cluster_probability"], new.rng)
            own = np.take_along_axis(centers, label[..., None], axis=1)
            pieces = [(eta - own, kappa2 * within), (centers - nu, kappa2 * (1 - within))]
        for role in self.spec.roles if self.spec.has_deviations else ():
            layers = values[role].reshape(len(eta), -1, *eta.shape[1:]).swapaxes(0, 1)
            pieces += [(weight * (layer - eta), values["sigma2"]) for layer in layers]
        scatter: Any = sum(x.mT @ x / variance[:, None, None] for x, variance in pieces)
        turn = prior_axes(scatter, scales, new.rng).mT
        new.positions.turn = turn[:, None]
        if new.apart:  # nu was not turned with them
            offset = new.rng.normal(0, scales * kappa2[:, None] ** 0.5)[:, None] / total**0.5
            new.positions.origin = middle + offset @ turn
