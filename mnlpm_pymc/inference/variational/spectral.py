"""The starting point: a spectral embedding of the ties, from sparse products alone."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from ...kernels.jit import Floats, Integers
from ...model.priors import mean_chi
from ...network.multilayer import MultilayerNetwork
from ..start import density_probit
from .family import Family

_ROUNDS, _DEGREE, _SPARE_VECTORS = 10, 20, 6
_REGULARISATION = 0.003
_SMALL_COMPONENT = 0.05  # of the largest
_START = {"kappa2": -2.0, "ratio": -2.0, "sociality_scale": -1.5, "sociality_layer_scale": -2.0}
_START_SD, _GLOBAL_SD = 0.3, 0.05


def spectral_layout(ties: Integers, n_actors: int, K: int, rng: np.random.Generator) -> Floats:
    """Leading eigenvectors (actor, latent) of a random walk on all layers, as normal scores.

    Small components would claim the eigenvectors, so they are put at the origin, and a weak link
    between all pairs joins the rest. The number of Chebyshev-filtered subspace iterations is fixed,
    so a small spectral gap costs accuracy and not time.
    """
    layout = np.zeros((n_actors, K))
    count = sparse.coo_array((np.ones(len(ties)), (ties[:, 1], ties[:, 2])), (n_actors,) * 2)
    count = (count + count.T).tocsr()
    component = connected_components(count, directed=False)[1]
    sizes = np.bincount(component)
    active = np.flatnonzero(sizes[component] > max(1, _SMALL_COMPONENT * sizes.max()))
    n = len(active)
    if n < 3:
        return layout
    count = count[active][:, active]
    degree = count.sum(axis=1)
    link = _REGULARISATION * degree.mean()
    scale = (degree + link)[:, None] ** -0.5
    trivial = 1 / scale / np.linalg.norm(1 / scale)

    def walk(x: Floats) -> Floats:
        y = scale * x
        y = scale * (count @ y + link * y.mean(axis=0))
        return y - 2 * trivial * (trivial * x).sum(axis=0)  # sends the constant vector to -1

    basis, cut = rng.standard_normal((n, min(K + _SPARE_VECTORS, n - 1))), 0.0
    for _ in range(_ROUNDS):
        center, half = (cut - 1) / 2, (cut + 1) / 2  # damp the spectrum on [-1, cut]
        before, basis = basis, (walk(basis) - center * basis) / half
        for _ in range(_DEGREE - 1):
            before, basis = basis, 2 * (walk(basis) - center * basis) / half - before
        basis = np.linalg.qr(basis)[0]
        values, vectors = np.linalg.eigh(basis.T @ walk(basis))
        basis, cut = basis @ vectors[:, ::-1], max(values[0], 0.0)
    ranks = (scale * basis[:, :K]).argsort(axis=0).argsort(axis=0)
    layout[active, : ranks.shape[1]] = ndtri((ranks + 0.5) / n)
    return layout


def start(family: Family, network: MultilayerNetwork, rng: np.random.Generator) -> None:
    """Set the family to the spectral layout, with intercepts that roughly match the densities."""
    K = family.spec.K
    family.space.mean[:] = spectral_layout(network.ties, network.n_actors, K, rng).ravel()
    family.space.log_sd[:] = math.log(_START_SD)
    family.log_sd[:] = math.log(_GLOBAL_SD)
    distance = math.sqrt(2) * mean_chi(K)
    zeta = distance + math.sqrt(1 + 2 * K - distance**2) * density_probit(network)
    scalars = _START | {"mu_zeta": zeta.mean()}
    family.mean[: len(zeta)] = zeta
    family.mean[2 * len(zeta) :] = [scalars.get(name, 0.0) for name in family.names]
