"""Draws from the full conditionals that have a closed form."""

import math

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, kernel
from .state import KAPPA2, SIGMA2, Hyperparameters, State


@kernel
def _normal(rng: Generator, precision: float, weighted_sum: float) -> float:
    return weighted_sum / precision + rng.standard_normal() / math.sqrt(precision)


@kernel
def _variance(rng: Generator, a: float, b: float, count: int, squares: float) -> float:
    return (b + 0.5 * squares) / rng.standard_gamma(a + 0.5 * count)


@kernel
def draw_position_hierarchy(state: State, p: Hyperparameters, rng: Generator) -> None:
    """Steps 2 to 5: eta, sigma2, nu and kappa2."""
    u, eta, nu, scalars = state.u, state.eta, state.nu, state.scalars
    n_layers, K, n_actors = u.shape
    sigma2, kappa2 = scalars[SIGMA2], scalars[KAPPA2]
    squares, eta_sum = 0.0, np.zeros(K)
    for k in range(K):
        for i in range(n_actors):
            total = 0.0
            for j in range(n_layers):
                total += u[j, k, i]
            eta[k, i] = _normal(
                rng, 1 / kappa2 + n_layers / sigma2, nu[k] / kappa2 + total / sigma2
            )
            eta_sum[k] += eta[k, i]
            for j in range(n_layers):
                squares += (u[j, k, i] - eta[k, i]) ** 2
    scalars[SIGMA2] = _variance(rng, p.a_sigma, p.b_sigma, u.size, squares)

    nu[:] = 0.0
    for axis in range(K):  # along the eigenvectors of V_nu the coordinates are independent
        pull = p.nu_mean[axis] / p.nu_variance[axis]
        for k in range(K):
            pull += p.nu_axes[axis, k] * eta_sum[k] / kappa2
        along = _normal(rng, 1 / p.nu_variance[axis] + n_actors / kappa2, pull)
        for k in range(K):
            nu[k] += along * p.nu_axes[axis, k]

    squares = 0.0
    for k in range(K):
        for i in range(n_actors):
            squares += (eta[k, i] - nu[k]) ** 2  # the appendix misprints nu as theta
    scalars[KAPPA2] = _variance(rng, p.a_kappa, p.b_kappa, eta.size, squares)


@kernel
def draw_layer_hierarchy(
    effects: Floats, tau2: float, m: float, v: float, a: float, b: float, rng: Generator
) -> tuple[float, float]:
    """Steps 7 and 8 for theta, and 10 and 11 for zeta: the new mean and variance."""
    total, squares = 0.0, 0.0
    for j in range(effects.size):
        total += effects[j]
    mean = _normal(rng, 1 / v**2 + effects.size / tau2, m / v**2 + total / tau2)
    for j in range(effects.size):
        squares += (effects[j] - mean) ** 2
    return mean, _variance(rng, a, b, effects.size, squares)
