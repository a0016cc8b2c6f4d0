"""The dims of every model variable, and their coordinates."""

from typing import Any

from ..network.multilayer import MultilayerNetwork
from .dyads import actor_pairs
from .specification import Specification

_DIMS: dict[str, tuple[str, ...]] = {
    "eta": ("actor", "latent"),
    "nu": ("latent",),
    **dict.fromkeys(("zeta", "theta", "w"), ("layer",)),
    "lam": ("layer", "latent"),
    **dict.fromkeys(("mu_lambda", "tau2_lambda"), ("latent",)),
    "beta": ("layer", "covariate"),
    **dict.fromkeys(("mu_beta", "tau2_beta"), ("covariate",)),
    **dict.fromkeys(("sociality", "popularity"), ("layer", "actor")),
    **dict.fromkeys(("mu_sociality", "mu_popularity"), ("actor",)),
    "pair_effect": ("pair",),
    "shrinkage_step": ("later_rank",),
    "dimension_scale": ("rank",),
    "cluster_weight": ("cluster",),
    "cluster_center": ("cluster", "latent"),
    "cluster_probability": ("actor", "cluster"),
}


def dims_of(name: str, spec: Specification) -> tuple[str, ...]:
    """A variable's dims, without chain and draw."""
    if name in ("u", "v"):
        return ("layer", "actor", "latent") if spec.positions_per_layer else ("actor", "latent")
    return _DIMS.get(name, ())


def coordinates(network: MultilayerNetwork, spec: Specification) -> dict[str, list[Any]]:
    """Labels for the dims that the model's parameters use."""
    coords: dict[str, list[Any]] = {
        "layer": list(network.layers),
        "actor": list(network.actors),
        "latent": list(range(spec.K)),
    }
    if spec.covariates:
        coords["covariate"] = [covariate.name for covariate in spec.covariates]
    if spec.pair_effects:
        pairs = zip(*actor_pairs(network.n_actors, directed=False), strict=True)
        coords["pair"] = [f"{network.actors[a]} - {network.actors[b]}" for a, b in pairs]
    if spec.shrinkage:
        coords["rank"] = list(range(1, spec.K + 1))
        coords["later_rank"] = coords["rank"][1:]
    if spec.clusters:
        coords["cluster"] = list(range(spec.clusters))
    return coords
