"""Cluster membership for ``clusters=H``, from the labels that sampling summed out."""

import numpy as np
from scipy.special import softmax

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .frames import best_orders


def responsibilities(fit: Fitted) -> Floats:
    """The probability of each cluster given a draw, shape (sample, actor, cluster)."""
    d = fit.draws
    scale = np.sqrt(d["kappa2"] * d["cluster_within"])[:, None, None]
    if fit.spec.shrinkage:
        scale = scale * d["dimension_scale"][:, None]
    eta, centers = d["eta"] / scale, d["cluster_center"] / scale
    closeness = eta @ centers.swapaxes(1, 2) - 0.5 * (centers**2).sum(axis=2)[:, None]
    with np.errstate(divide="ignore"):
        return softmax(closeness + np.log(d["cluster_weight"])[:, None], axis=2)


def relabelling(shares: Floats) -> Integers:
    """The old label (sample, cluster) of each new one, by Stephens' algorithm, largest first."""
    order = np.tile(np.arange(shares.shape[2]), (len(shares), 1))
    mean = shares[-1]
    for _ in range(20):
        previous, order = order, best_orders(np.log(mean + 1e-6).T @ shares)
        mean = np.take_along_axis(shares, order[:, None], axis=2).mean(axis=0)
        if np.array_equal(order, previous):
            break
    return order[:, np.argsort(-mean.sum(axis=0), kind="stable")]
