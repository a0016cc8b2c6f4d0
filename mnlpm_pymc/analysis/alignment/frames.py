"""Array core of alignment: the map that takes each draw to one shared frame."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

_ROUNDS = 8


def _procrustes(configurations: Floats, reference: Floats) -> Floats:
    left, _, right = np.linalg.svd(configurations.swapaxes(1, 2) @ reference)
    return left @ right


def _signs(layout: Floats) -> Floats:
    """Point each axis towards its longer tail."""
    return np.where((layout**3).sum(axis=0) < 0, -1.0, 1.0)


def rotations(configurations: Floats) -> Floats:
    """Orthogonal matrices Q (sample, latent, latent) that bring ``configurations @ Q`` together.

    The reference is the mean shape of the draws (sample, actor, latent) on its principal axes, so
    it depends on no single draw. Location and size play no part in choosing Q.
    """
    shapes = configurations - configurations.mean(axis=1, keepdims=True)
    shapes /= np.linalg.norm(shapes, axis=(1, 2), keepdims=True) + 1e-300
    some = shapes[:: max(1, len(shapes) // 1000)]
    reference = some[0]
    for _ in range(_ROUNDS):
        reference = (some @ _procrustes(some, reference)).mean(axis=0)
    reference = reference @ np.linalg.eigh(reference.T @ reference)[1][:, ::-1]
    return _procrustes(shapes, reference * _signs(reference))


def best_orders(agreement: Floats) -> Integers:
    """For scores (sample, slot, item), the item that each slot gets under the best matching."""
    return np.array([linear_sum_assignment(table, maximize=True)[1] for table in agreement])


def signed_permutations(eta: Floats, lam: Floats) -> Floats:
    """Matrices (sample, latent, latent) that only reorder and flip axes, for the eigenmodel.

    Axes are matched on their share of the predictor, ``lam[:, k]`` times ``eta[:, k] eta[:, k]'``,
    and ordered by its size.
    """
    n, _, K = eta.shape
    reference, reference_lam = eta[0], lam[0]
    for _ in range(_ROUNDS // 2):
        overlap = reference.T @ eta
        order = best_orders(overlap**2 * (reference_lam.T @ lam))
        place = np.arange(n)[:, None], np.arange(K)
        maps = np.zeros((n, K, K))
        maps[place[0], order, place[1]] = np.where(overlap[*place, order] < 0, -1.0, 1.0)
        reference, reference_lam = (eta @ maps).mean(axis=0), (lam @ np.abs(maps)).mean(axis=0)
    size = np.linalg.norm(reference_lam, axis=0) * (reference**2).sum(axis=0)
    return (maps * _signs(reference))[:, :, np.argsort(-size)]
