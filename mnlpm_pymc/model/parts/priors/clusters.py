"""A mixture prior on eta. ``kappa2`` stays its variance, split between and within clusters."""

from typing import Any

import numpy as np
from scipy.special import expit

from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.priors import clusters
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.option import NEEDS_SHARED_PARAMETERS, Option
from mnlpm_pymc.model.parts.population import Mixture, Population
from mnlpm_pymc.model.parts.roles import (
    ActorPrior,
    DimLabels,
    KernelFields,
    Network,
    Scope,
    Variables,
)
from mnlpm_pymc.model.validation import check_count

from .space import placed


class ClustersOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        return None if given is None else check_count("clusters", given, 2)


class Clusters(ActorPrior):
    kernel = clusters
    needs_positions = True
    option = ClustersOption(
        "clusters",
        "int, optional. The most clusters that a mixture prior on ``eta`` may use.",
        off=None,
        refused=NEEDS_SHARED_PARAMETERS
        | {"eigen": "nearness of its positions does not mean a likely tie"},
    )
    priors = {"concentration": 0.1, "a_within": 2.0, "b_within": 6.0}
    priors_help = (
        "concentration, a_within, b_within : float. The Dirichlet parameter of the cluster "
        "weights, and the beta prior of the share of ``kappa2`` that lies within clusters."
    )
    dims = {
        "cluster_weight": ("cluster",),
        "cluster_center": ("cluster", "latent"),
        "cluster_probability": ("actor", "cluster"),
    }
    monitored = ("cluster_within",)
    path_length = 10.0  # to move a cluster

    def in_words(self) -> str:
        return f"a mixture of up to {self.spec.clusters} clusters"

    def labels(self, network: Network) -> DimLabels:
        return {"cluster": list(range(self.spec.clusters))}

    def declare(self, scope: Scope) -> None:
        from mnlpm_pymc.model.graph.distributions import Standardized, position_mixture

        p, nu = self.spec.priors, scope.values["nu"]
        scale = scope.values["kappa2"] ** 0.5 * scope.values.get("dimension_scale", 1.0)
        concentration = p.concentration * np.ones(self.spec.clusters)
        weights = scope.add("Dirichlet", "cluster_weight", concentration)
        within = scope.add("Beta", "cluster_within", p.a_within, p.b_within)
        centers = scope.effect("cluster_center", nu, scale * (1 - within) ** 0.5)
        transform = Standardized(ndim_supp=1) if scope.scale_free else None
        parameters = (nu, scale * np.ones(self.spec.K), centers, weights, within)
        scope.add(position_mixture, "eta", *parameters, default_transform=transform)

    def blocks(self, network: Network) -> dict[str, Block]:
        H, K = self.spec.clusters, self.spec.K
        large = {"mass": (H,), "center": (H, K), "overall": (K, network.n_actors)}
        return {"within": Block((1,), -1)} | {n: Block(s, kind="large") for n, s in large.items()}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        H = self.spec.clusters
        return {"log_gamma": np.zeros(H), "members": np.zeros(H), "shares": padded(H, LANES)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        logs = blocks["mass"] - np.exp(-blocks["mass"])
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return {
            "cluster_weight": weights / weights.sum(axis=1, keepdims=True),
            "cluster_center": placed(blocks["center"], earlier),
            "cluster_within": expit(blocks["within"][:, 0]),
        }

    def summaries(self, network: Network, draws: Variables) -> Samples:
        return {"largest cluster_weight": draws["cluster_weight"].max(axis=1)}

    def populate(self, values: Variables, new: Population) -> None:
        centers, own = values["cluster_center"] - values["nu"][:, None], new.positions
        centers = centers if own.turn is None else centers @ own.turn[:, 0].mT
        centers /= (values["kappa2"][:, None] ** 0.5 * own.stretch)[:, None]
        new.mixture = Mixture(values["cluster_weight"], centers, values["cluster_within"])
