"""A Gaussian mixture prior on the overall positions, with the labels summed out.

The Dirichlet weights are normalised gamma variables whose logs are ``t - exp(-t)``. That map
shortens the long left tail of a sparse prior, so a cluster can empty and fill again in few steps.
"""

import math

import numpy as np

from ..jit import Floats, kernel
from . import priors
from .plan import Plan


@kernel
def prior(plan: Plan, x: Floats, grad: Floats) -> float:
    n_actors, K, H = plan.n_actors, plan.K, plan.n_clusters
    within, between = priors.logistic(x[plan.at_within]), priors.logistic(-x[plan.at_within])
    total = priors.beta(x, grad, plan.at_within, plan.a_within, plan.b_within)
    spread = priors.normal(x, grad, plan.at_center, K * H, 0.0, between)
    total += spread - 0.5 * K * H * math.log(between)
    grad[plan.at_within] += within * (spread + 0.5 * K * H)

    log_gamma, gamma_sum = np.empty(H), 0.0
    for h in range(H):
        log_gamma[h] = x[plan.at_weight + h] - math.exp(-x[plan.at_weight + h])
        gamma_sum += math.exp(log_gamma[h])

    counts, share, squares = np.zeros(H), np.empty(H), 0.0
    for i in range(n_actors):
        best, mass = -np.inf, 0.0
        for h in range(H):
            share[h] = log_gamma[h]
            for k in range(K):
                gap = x[plan.at_overall + k * n_actors + i] - x[plan.at_center + k * H + h]
                share[h] -= 0.5 * gap * gap / within
            best = max(best, share[h])
        for h in range(H):
            share[h] = math.exp(share[h] - best)
            mass += share[h]
        total += best + math.log(mass)
        for h in range(H):
            counts[h] += share[h] / mass
            for k in range(K):
                actor, center = plan.at_overall + k * n_actors + i, plan.at_center + k * H + h
                force = share[h] / mass * (x[actor] - x[center]) / within
                grad[actor] -= force
                grad[center] += force
                squares += force * (x[actor] - x[center])
    total -= n_actors * (math.log(gamma_sum) + 0.5 * K * math.log(within))
    grad[plan.at_within] += 0.5 * between * (squares - n_actors * K)

    for h in range(H):
        gamma, slope = math.exp(log_gamma[h]), 1.0 + math.exp(-x[plan.at_weight + h])
        total += plan.concentration * log_gamma[h] - gamma + math.log(slope)
        d_log_gamma = plan.concentration - gamma + counts[h] - n_actors * gamma / gamma_sum
        grad[plan.at_weight + h] += d_log_gamma * slope + 1.0 / slope - 1.0
    return total
