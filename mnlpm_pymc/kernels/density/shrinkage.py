"""Ordered shrinkage: each dimension's scale is a fraction of the one before."""

import math

import numpy as np

from ..jit import Floats, index, kernel
from . import priors
from .plan import Plan


@kernel
def _scales(plan: Plan, x: Floats) -> Floats:
    scale, total = np.ones(plan.K), 1.0
    for k in range(1, plan.K):
        scale[k] = scale[k - 1] * priors.logistic(x[plan.at_shrink + k - 1])
        total += scale[k] ** 2
    for k in range(plan.K):
        scale[k] *= math.sqrt(plan.K / total)
    return scale


@kernel
def stretch(plan: Plan, x: Floats, v: Floats) -> None:
    """Multiply positions (role, latent, width) by the scales, whose squares average one."""
    scale = _scales(plan, x)
    for r in range(plan.roles):
        for k in range(plan.K):
            for t in range(index(v.shape[2])):
                v[r, k, t] *= scale[k]


@kernel
def prior_and_gradient(plan: Plan, x: Floats, grad: Floats, v: Floats, d_v: Floats) -> float:
    """Also turns ``d_v`` into the derivative by the positions before they were stretched."""
    scale, d_log, d_all = _scales(plan, x), np.zeros(plan.K), 0.0
    for k in range(plan.K):
        slope = 0.0
        for r in range(plan.roles):
            for t in range(index(v.shape[2])):
                slope += d_v[r, k, t] * v[r, k, t]
        d_log[k] = slope
        d_all += slope
    stretch(plan, x, d_v)
    total, later = 0.0, 0.0
    for k in range(plan.K - 1, 0, -1):
        at = plan.at_shrink + k - 1
        later += d_log[k] - d_all * scale[k] ** 2 / plan.K
        grad[at] += later * priors.logistic(-x[at])
        total += priors.beta(x, grad, at, plan.a_shrinkage, 1.0)
    return total
