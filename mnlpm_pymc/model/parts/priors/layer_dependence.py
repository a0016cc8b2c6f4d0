"""Positions whose correlation between each two layers is learnt.

A layer loads on a few common factors and on one of its own, with squares that sum to one. Before
that scaling, a common loading is the softplus of an ``affinity``, so that it is often nil, and the
own loading is 1 or more. None is negative, since a layer can be reflected at no cost, which makes
a negative correlation a second copy of a positive one.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.priors import layer_dependence
from mnlpm_pymc.kernels.parts.priors.layer_dependence import OWN_RATE, WARP
from mnlpm_pymc.kernels.predictions.distances import listed_distances
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.orientation import layer_frames
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import (
    ActorPrior,
    DimLabels,
    KernelFields,
    Layout,
    Network,
    Scope,
    Variables,
)
from mnlpm_pymc.network.views.strong_ties import strong_ties

from .space import placed

_MOST_FACTORS = 6
_PAIRS_JUDGED = 200


def _n_factors(n_layers: int) -> int:
    """Enough for every layer to belong to a group of two, up to a limit."""
    return min((n_layers + 1) // 2, _MOST_FACTORS)


def _axis(n_layers: int) -> Floats:
    """The reflection ``I - axis axis'`` swaps the first axis with the diagonal."""
    axis = np.eye(n_layers)[0] - n_layers**-0.5
    return axis * np.sqrt(2 / (axis @ axis))


def _loadings(affinity: Any, library: Any = np) -> Any:
    """(..., layer, factor), in NumPy or PyTensor. Factor 0 is a layer's own."""
    own = 1 + library.exp(OWN_RATE * affinity[..., :1])
    raw = library.concatenate([own, library.log1p(library.exp(affinity[..., 1:]))], axis=-1)
    return raw / library.sqrt((raw**2).sum(axis=-1, keepdims=True))


def _correlation(loadings: Any, n_layers: int) -> Any:
    """The prior correlation (..., layer, layer) of an actor's coordinate."""
    shared, eye = loadings[..., 1:] @ loadings[..., 1:].mT, np.eye(n_layers)
    return (1 - eye) * shared + eye


class LayerDependenceOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        check_choice("layer_dependence", given, ("equal", "learned"))
        if given == "learned" and network.n_layers < 2:
            raise ValueError("layer_dependence='learned' needs two layers or more. Leave it out.")
        return given


class LayerDependence(ActorPrior):
    kernel = layer_dependence
    needs_positions = True
    option = LayerDependenceOption(
        "layer_dependence",
        '{"equal", "learned"}. Whether all layers are equally alike a priori, '
        "as in the paper, or each two have a correlation that comes from the data.",
        off="equal",
        refused=dict.fromkeys(("gmlpm", "eigen"), "its layers all have the same positions")
        | {"iflpm": "its layers are unrelated by construction"},
    )
    priors = {"v_affinity": 6.0, "m_contrast": 1.8, "v_contrast": 0.3}
    priors_help = (
        "v_affinity, m_contrast, v_contrast : float. The standard deviation of ``mu_affinity``, "
        "and the normal prior of the log of ``affinity_scale``, the layers' spread around it."
    )
    dims = {"u": ("layer", "actor", "latent"), "eta": ("actor", "latent")}
    dims |= {"affinity": ("layer", "factor"), "mu_affinity": ("factor",)}
    layer_means = {"u": "eta"}
    path_length = 7.0

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.actor_tables = {"positions": spec.K}

    def in_words(self) -> str:
        return "a learned dependence between layers"

    def applies(self) -> bool:
        return self.spec.learns_dependence

    def check(self) -> None:
        variant, start = self.spec.variant, "layer_dependence='learned' does not combine with"
        if reason := self.option.refused.get(variant):
            raise ValueError(f"{start} variant={variant!r}: {reason}. Use variant='mnlpm'.")
        if self.spec.clusters or self.spec.shrinkage:
            raise ValueError(
                f"{start} clusters or shrinkage. They are priors on eta, which is then only the "
                "mean of the layers' positions. Leave one out."
            )

    def labels(self, network: Network) -> DimLabels:
        return {"factor": ["own", *map(str, range(1, _n_factors(network.n_layers) + 1))]}

    def declare(self, scope: Scope) -> None:
        import pytensor.tensor as pt

        from mnlpm_pymc.model.graph.distributions import Decorrelated, correlated_positions

        p, values, network = self.spec.priors, scope.values, scope.network
        scale = scope.add("LogNormal", "affinity_scale", p.m_contrast, p.v_contrast)
        affinity = scope.effect("affinity", scope.normal("mu_affinity", 0.0, p.v_affinity), scale)
        correlation = _correlation(_loadings(affinity, pt), network.n_layers)
        root = values["kappa2"] ** 0.5 * pt.linalg.cholesky(correlation)
        transform = Decorrelated() if scope.scale_free else None
        spread = (scope.spread * np.ones((network.n_actors, 1)))[:, 0]
        parameters = values["nu"] + scope.shift, root, spread
        u = scope.add(correlated_positions, "u", *parameters, default_transform=transform)
        scope.derived("eta", u.mean(axis=0))
        scope.derived("sigma2", values["kappa2"] * (1 - correlation.mean()))

    def blocks(self, network: Network) -> dict[str, Block]:
        J, shape = network.n_layers, (self.spec.K, network.n_actors)
        start = np.append([0.5, 1], np.full(_n_factors(J) - 1, -0.25))
        affinity = self.spec.priors.v_affinity * start
        warped = np.append(OWN_RATE * affinity[0], np.arcsinh(affinity[1:] / WARP))
        return {
            "log_contrast": Block((1,), 1.3),
            "mean_affinity": Block(start.shape, start, kind="standard"),
            "warped_affinity": Block((J, len(start)), warped, kind="large", switches=True),
            "overall": Block(shape, kind="standard", turns=True, tied=True),
            "deviation": Block((J - 1, *shape), kind="standard", turns=True),
        }

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, columns = fields["warped_affinity"].shape
        out: KernelFields = {name: np.zeros((J, J)) for name in ("root", "d_root")}
        out |= {name: np.zeros((J, columns)) for name in ("affinity", "loading", "growth")}
        out["d_loading"] = np.zeros(columns)
        out |= {"standard": padded(J, LANES), "root_sums": padded(J, J, LANES)}
        return out | {"axis": _axis(J)}

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        blocks["overall"][:] = layout(strong_ties(network))

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        scale, warped = np.exp(blocks["log_contrast"][:, 0]), blocks["warped_affinity"]
        mean, J = self.spec.priors.v_affinity * blocks["mean_affinity"], warped.shape[1]
        affinity = np.concatenate([warped[..., :1] / OWN_RATE, WARP * np.sinh(warped[..., 1:])], -1)
        loadings, axis = _loadings(affinity), _axis(J)
        correlation, H = _correlation(loadings, J), np.eye(J) - np.outer(axis, axis)
        z = np.concatenate([blocks["overall"][:, None], blocks["deviation"]], axis=1)
        mixed = H @ np.linalg.cholesky(H @ correlation @ H) @ z.reshape(len(z), J, -1)
        u = placed(mixed.reshape(z.shape).swapaxes(2, 3), earlier)
        # The mean of u over the layers is `overall`, rescaled, which a graph has without Cholesky.
        alike = correlation.mean(axis=(1, 2))
        # Factors have no order of their own, so the one that the layers use most comes first.
        order = np.argsort(-loadings.sum(axis=1)[:, 1:], axis=1) + 1
        order = np.concatenate([0 * order[:, :1], order], axis=1)
        return {
            "affinity_scale": scale,
            "mu_affinity": np.take_along_axis(mean, order, axis=1),
            "affinity": np.take_along_axis(affinity, order[:, None], axis=2),
            "u": u,
            "eta": placed(alike[:, None, None] ** 0.5 * blocks["overall"].mT, earlier),
            "sigma2": earlier["kappa2"] * (1 - alike),
        }

    def summaries(self, network: Network, draws: Variables) -> Samples:
        """How each layer's distances correlate with the others', over a sample of pairs.

        The correlation of coordinates is no guide: it turns on how the layers happen to face.
        """
        u, n, J = draws["u"], network.n_actors, network.n_layers
        if n < 3:
            return {}
        source, step = np.random.default_rng(0).integers([[0], [1]], n, (2, _PAIRS_JUDGED))
        pairs, z = (source, (source + step) % n), np.empty((J, len(u), _PAIRS_JUDGED), np.float32)
        for j in range(J):
            own = listed_distances(u, u, np.ones(u.shape[:2]), 0 * source + j, *pairs)
            z[j] = (own - own.mean(axis=1, keepdims=True)) / own.std(axis=1, keepdims=True)
        means = (np.einsum("jdp,dp->jd", z, z.sum(axis=0)) / _PAIRS_JUDGED - 1) / (J - 1)
        return {f"mean correlation[{layer}]": means[j] for j, layer in enumerate(network.layers)}

    def populate(self, values: Variables, new: Population) -> None:
        u, own = values["u"], new.positions
        n_draws, J, _, K = u.shape
        correlation = _correlation(_loadings(values["affinity"]), J) + 1e-10 * np.eye(J)
        covariance = values["kappa2"][:, None, None] * correlation
        root, own.roles = np.linalg.cholesky(covariance), ["u"]
        own.add("u", np.reshape(new.spread(values), (-1, 1, 1)) * root)
        if not new.aligned or self.spec.moments:
            return
        # Alignment turned each layer on its own, which also moved it against the others.
        weight = new.weights(values)[:, None]
        total = (weight**2).sum(axis=2)
        center = (weight**2 * u).sum(axis=2) / total
        own.turn = layer_frames(weight * (u - center[:, :, None]), covariance, new.rng).mT
        offset = root @ new.rng.standard_normal((n_draws, J, K)) / total**0.5
        own.origin = center + (offset[:, :, None] @ own.turn)[:, :, 0]
