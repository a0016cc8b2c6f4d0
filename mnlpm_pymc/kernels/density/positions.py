"""Scale-free positions, built from standard normal overall positions and deviations.

``v = along * overall + across * (deviation - mean deviation)``. Taking the mean deviation out is a
rotation of the parameters: it leaves the prior as it is, and the data then inform ``overall``
directly. A mixture prior is not invariant to that rotation, so with clusters the mean stays in.
"""

import math

import numpy as np

from ..jit import Floats, kernel
from . import priors
from .plan import Plan


@kernel
def _loadings(plan: Plan, x: Floats) -> tuple[float, float, float]:
    """The factors of the overall position, of a deviation and of the sum of the deviations."""
    if not plan.pooled:
        return 0.0, 1.0, 0.0
    if not plan.copies:
        return 1.0, 0.0, 0.0
    across = math.exp(0.5 * x[plan.at_ratio])
    share = 0.0 if plan.n_clusters else 1.0 / (plan.roles * plan.copies)
    return math.sqrt(1.0 + share * across * across), across, share


@kernel
def place(plan: Plan, x: Floats, width: int) -> Floats:
    """Positions in the ring layout, shape (role, latent, width)."""
    n_actors, n_layers, K, copies = plan.n_actors, plan.n_layers, plan.K, plan.copies
    along, across, share = _loadings(plan, x)
    v = np.zeros((plan.roles, K, width))
    step = np.uint64(copies > 1)
    for k in range(K):
        for i in range(n_actors):
            base = along * x[plan.at_overall + k * n_actors + i] if plan.pooled else 0.0
            for r in range(plan.roles):
                at = np.uint64(plan.at_deviation + ((r * K + k) * n_actors + i) * copies)
                for c in range(np.uint64(copies)):
                    base -= across * share * x[at + c]
            for r in range(plan.roles):
                at = np.uint64(plan.at_deviation + ((r * K + k) * n_actors + i) * copies)
                column = np.uint64(i * n_layers)
                for j in range(np.uint64(n_layers)):
                    v[r, k, column + j] = base + (across * x[at + j * step] if copies else 0.0)
    return v


@kernel
def place_gradient(plan: Plan, x: Floats, grad: Floats, d_v: Floats) -> None:
    """Pass the derivative by the result of ``place`` on to its parameters."""
    n_actors, n_layers, K, copies = plan.n_actors, plan.n_layers, plan.K, plan.copies
    along, across, share = _loadings(plan, x)
    d_along, d_across = 0.0, 0.0
    for k in range(K):
        for i in range(n_actors):
            column = np.uint64(i * n_layers)
            total = 0.0
            for r in range(plan.roles):
                for j in range(np.uint64(n_layers)):
                    total += d_v[r, k, column + j]
            if plan.pooled:
                grad[plan.at_overall + k * n_actors + i] += along * total
                d_along += total * x[plan.at_overall + k * n_actors + i]
            for r in range(plan.roles if copies else 0):
                at = np.uint64(plan.at_deviation + ((r * K + k) * n_actors + i) * copies)
                spare = share * total * copies / n_layers
                for j in range(np.uint64(n_layers)):
                    slot = at + j if copies > 1 else at
                    grad[slot] += across * (d_v[r, k, column + j] - spare)
                    d_across += x[slot] * (d_v[r, k, column + j] - spare)
    if plan.pooled and copies:
        grad[plan.at_ratio] += 0.5 * across * (d_across + d_along * share * across / along)


@kernel
def scale_prior(plan: Plan, x: Floats, grad: Floats) -> float:
    """The priors of kappa2, sigma2 and mu_theta. Only these tell the scale of the space."""
    log_kappa2 = x[plan.at_kappa2]
    total, slope = priors.inverse_gamma(log_kappa2, plan.a_kappa, plan.b_kappa)
    grad[plan.at_kappa2] += slope
    if plan.copies:
        value, slope = priors.inverse_gamma(
            log_kappa2 + x[plan.at_ratio], plan.a_sigma, plan.b_sigma
        )
        grad[plan.at_kappa2] += slope
        grad[plan.at_ratio] += slope
        total += value
    mean, variance = plan.m_theta + 0.5 * log_kappa2, plan.v_theta**2
    grad[plan.at_kappa2] += 0.5 * (x[plan.at_mu_w] - mean) / variance
    return total + priors.normal(x, grad, plan.at_mu_w, 1, mean, variance)
