"""A Gaussian mixture prior on the overall positions, with the labels summed out.

The Dirichlet weights are normalised gamma variables whose logs are ``t - exp(-t)``. That map
shortens the long left tail of a sparse prior, so a cluster can empty and fill again in few steps.
"""

import math

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import (
    LANES,
    accumulate,
    exp_below_zero,
    if_negative,
    lanes,
    load,
    log,
    store,
    total,
)
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    within: Floats  # (1,) the logit of the share of the variance within clusters
    d_within: Floats
    mass: Floats  # (cluster,) the t above
    d_mass: Floats
    center: Floats  # (cluster, axis)
    d_center: Floats
    overall: Floats  # (axis, actor)
    d_overall: Floats
    log_gamma: Floats  # (cluster,)
    members: Floats  # (cluster,) their expected numbers of actors
    shares: Singles  # (cluster, lane)

    concentration: float
    a_within: float
    b_within: float


def finish(p: Fields) -> None:
    (K, n), H = p.overall.shape, len(p.mass)
    within, between = log_priors.logistic(p.within[0]), log_priors.logistic(-p.within[0])
    logp = log_priors.beta(p.within, p.d_within, p.a_within, p.b_within)
    spread, gamma_sum, squares = 0.0, 0.0, 0.0
    for h in range(H):
        spread += log_priors.normal(p.center[h], p.d_center[h], 0.0, between)
        p.log_gamma[h], p.members[h] = p.mass[h] - math.exp(-p.mass[h]), 0.0
        gamma_sum += math.exp(p.log_gamma[h])

    for i in range(0, n, LANES):
        real, best, summed = load(p.is_actor, (i,)), lanes(-math.inf), lanes(0)
        for h in range(H):
            share = lanes(p.log_gamma[h])
            for k in range(K):
                gap = load(p.overall, (k, i)) - p.center[h, k]
                share -= gap * gap * (0.5 / within)
            store(p.shares, (h, 0), share)
            best = if_negative(best - share, share, best)
        for h in range(H):
            store(p.shares, (h, 0), exp_below_zero(load(p.shares, (h, 0)) - best))
            summed += load(p.shares, (h, 0))
        logp += total(real * (best + log(summed)))
        for h in range(H):
            share = real * load(p.shares, (h, 0)) / summed
            p.members[h] += total(share)
            for k in range(K):
                gap = load(p.overall, (k, i)) - p.center[h, k]
                force = share * gap * (-1 / within)
                accumulate(p.d_overall, (k, i), force)
                p.d_center[h, k] -= total(force)
                squares -= total(force * gap)
    logp += spread - 0.5 * K * (H * math.log(between) + n * math.log(within))
    p.d_within[0] += within * (spread + 0.5 * K * H) + 0.5 * between * (squares - n * K)

    for h in range(H):
        gamma, slope = math.exp(p.log_gamma[h]), 1.0 + math.exp(-p.mass[h])
        logp += p.concentration * p.log_gamma[h] - gamma + math.log(slope)
        d_log_gamma = p.concentration - gamma + p.members[h] - n * gamma / gamma_sum
        p.d_mass[h] += d_log_gamma * slope + 1.0 / slope - 1.0
    p.logp[0] += logp - n * math.log(gamma_sum)
