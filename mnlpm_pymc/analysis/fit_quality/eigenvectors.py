"""The leading eigenvectors of many graphs at once, by Lanczos's method.

Where components are equally strong, the vector is that of ones, projected on the leading
eigenspace. Lanczos's method finds just that one if it starts from ones.
"""

import numpy as np
from scipy.sparse import csr_array

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs

#: The steps of each round, which starts again from the last one's vector.
_ROUNDS = 12, 12, 24, 48, 96, 192, 384
SAME_EIGENVALUE, _TOLERANCE = 1e-9, 1e-11


def _side_by_side(graphs: Graphs) -> csr_array:
    """One block-diagonal matrix."""
    count, n, _ = graphs.shape
    row, column = np.divmod(np.flatnonzero(graphs), n)
    starts = np.searchsorted(row, np.arange(count * n + 1))
    return csr_array((np.ones(len(row)), row // n * n + column, starts), (count * n, count * n))


def _projected(matrices: Floats, start: Floats) -> Floats:
    """``start`` (matrix, row), projected on the leading eigenspace of each symmetric matrix."""
    values, vectors = np.linalg.eigh(matrices)
    weights = (start[:, None] @ vectors)[:, 0] * (values > values[:, -1:] - SAME_EIGENVALUE)
    return (vectors @ weights[..., None])[..., 0]


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("gi,gi->g", first, second)[:, None]


def _lanczos(matrix: csr_array, start: Floats, steps: int) -> Floats:
    """Better unit vectors (graph, actor) than ``start``."""
    basis = np.zeros((steps + 1, *start.shape))
    tridiagonal = np.zeros((len(start), steps + 1, steps))
    basis[0], length = start, np.zeros((len(start), 1))
    for k in range(steps):
        rest = (matrix @ basis[k].ravel()).reshape(start.shape) - length * basis[k - 1]
        along = _dot(rest, basis[k])
        rest -= along * basis[k]
        length = np.sqrt(_dot(rest, rest))
        length[length < _TOLERANCE] = 0  # the basis is complete
        np.divide(rest, length, out=basis[k + 1], where=length > 0)
        tridiagonal[:, k : k + 2, k] = np.hstack([along, length])
    weights = _projected(tridiagonal[:, :steps], np.eye(1, steps))
    found = np.einsum("gk,kgi->gi", weights, basis[:steps])
    return found / np.sqrt(_dot(found, found))


def leading_vectors(graphs: Graphs) -> Floats:
    """Shape (graph, actor), for undirected graphs (graph, actor, actor)."""
    count, n, _ = graphs.shape
    vectors, unsettled = np.full((count, n), n**-0.5), np.arange(count)
    matrix = _side_by_side(graphs)
    for steps in _ROUNDS:
        found = vectors[unsettled] = _lanczos(matrix, vectors[unsettled], min(steps, n))
        image = (matrix @ found.ravel()).reshape(found.shape)
        value = _dot(image, found)
        far = (np.abs(image - value * found) > _TOLERANCE * value).any(axis=1)
        if not far.any():
            return vectors
        if not far.all():
            unsettled = unsettled[far]
            matrix = _side_by_side(graphs[unsettled])
    for g in unsettled:
        vectors[g] = _projected(graphs[g, None].astype(float), np.ones((1, n)))[0]
    return vectors
