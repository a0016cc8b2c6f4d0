"""Learn the affine map that makes the small parameters look like independent normals."""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.density import log_density

from .target import Density


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12) ** exponent) @ vectors.T


def _covariance(values: Floats) -> Floats:
    """Of values (draw, n), shrunk to its diagonal when draws are few."""
    centered = values - values.mean(axis=0)
    covariance = centered.T @ centered / len(centered)
    share = 1 / (1 + 4 * len(centered) / values.shape[1])
    return (1 - share) * covariance + np.diag(share * np.diag(covariance) + 1e-8)


def gradients(target: Density, points: Floats) -> Floats:
    """The density's gradient at points (..., size)."""
    plan, out = target.new_plan(), np.empty(points.shape)
    for place in np.ndindex(points.shape[:-1]):
        log_density(plan, points[place], out[place])
    return out


def refine_whitening(target: Density, points: Floats, slopes: Floats) -> None:
    """Refine the target's map from the small entries (draw, n) of points and gradients.

    The new covariance is the geometric mean of the draws' covariance and the inverse covariance of
    the gradients. That minimises the Fisher divergence from a standard normal.
    """
    spread, stiffness = _covariance(points), _covariance(slopes)
    root, inverse_root = _power(stiffness, 0.5), _power(stiffness, -0.5)
    covariance = inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root
    center = target.unwhitened(points.mean(axis=0))
    target.whiten(target.whitening @ _power(covariance, 0.5), center)


def learn_whitening(target: Density, points: Floats) -> Floats:
    """Refine the map from whole points (draw, size), and return them under it."""
    n, x = target.n_small, target.unwhitened(points)
    refine_whitening(target, points[..., :n], gradients(target, points)[..., :n])
    return target.whitened(x)
