"""Starting points: an unfolded layout from the observed ties, jittered for each chain."""

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.density.vector import Vector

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


def starting_points(vector: Vector, rngs: list[np.random.Generator]) -> Floats:
    """One unwhitened vector per generator, shape (chain, size)."""
    center = vector.start(partial(geodesic_layout, K=vector.spec.K))
    return np.array([center + _JITTER * rng.standard_normal(vector.size) for rng in rngs])
