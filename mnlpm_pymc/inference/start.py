"""Starting points: an unfolded layout from the observed ties, jittered for each chain."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.special import ndtri

from ..kernels.jit import Floats, Integers
from ..network.multilayer import MultilayerNetwork
from .target import Target

_JITTER = 0.3


def geodesic_layout(ties: Integers, n_actors: int, K: int) -> Floats:
    """Classical scaling of path lengths, shape (latent, actor), with an average variance of one.

    A pair tied in more layers is closer, and separate components are just beyond the diameter.
    """
    count = sparse.coo_matrix((np.ones(len(ties)), (ties[:, 1], ties[:, 2])), (n_actors,) * 2)
    length = (count + count.T).tocsr().power(-0.5)
    path = shortest_path(length, directed=False)
    path[np.isinf(path)] = path[np.isfinite(path)].max() + 1
    gram = -0.5 * path**2
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(gram)
    layout = np.zeros((K, n_actors))
    top = (vectors * np.sqrt(np.maximum(values, 0))).T[::-1][:K]
    layout[: len(top)] = top
    return layout / layout.std()


def density_probit(network: MultilayerNetwork) -> Floats:
    """The probit of each layer's share of ties among its observed dyads, kept finite."""
    ties, hidden = (
        np.bincount(rows[:, 0], minlength=network.n_layers)
        for rows in (network.ties, network.unobserved)
    )
    return ndtri((ties + 0.5) / (network.n_dyads // network.n_layers - hidden + 1))


def starting_points(target: Target, rngs: list[np.random.Generator]) -> Floats:
    """One unwhitened vector per generator, shape (chain, size)."""
    network, spec = target.network, target.spec
    center = np.zeros(target.size)
    b = target.blocks(center)
    b["level"][:] = density_probit(network)
    if spec.pooled:
        b["overall"][:] = geodesic_layout(network.ties, network.n_actors, spec.K)
    else:
        for j in range(network.n_layers):
            ties = network.ties[network.ties[:, 0] == j]
            b["deviation"][..., j] = geodesic_layout(ties, network.n_actors, spec.K)
    typical = {"kappa2": -2, "ratio": -1.5, "tau2_theta": -1, "lam": 0.5, "tau2_lambda": -2}
    typical |= {"tau2_beta": -3, "sociality_scale": -1, "pair_scale": -1, "shrink": 1, "within": -1}
    for name in typical.keys() & b.keys():
        b[name][...] = typical[name]
    return np.array([center + _JITTER * rng.standard_normal(target.size) for rng in rngs])
