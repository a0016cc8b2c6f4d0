"""A spectral embedding of the ties, from sparse products alone."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats

_ROUNDS, _DEGREE, _SPARE_VECTORS = 10, 20, 6
_REGULARISATION = 0.003
_SMALL_COMPONENT = 0.05  # of the largest


def spectral_layout(count: sparse.csr_array, K: int, rng: np.random.Generator) -> Floats:
    """Leading eigenvectors (latent, actor) of a random walk on ``count`` of ties, as normal scores.

    Small components would claim the eigenvectors, so they are put at the origin, and a weak link
    between all pairs joins the rest. The number of Chebyshev-filtered subspace iterations is fixed,
    so a small spectral gap costs accuracy and not time.
    """
    layout = np.zeros((K, count.shape[0]))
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
    layout[: ranks.shape[1], active] = ndtri((ranks.T + 0.5) / n)
    return layout
