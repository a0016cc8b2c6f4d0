"""Dyadic covariates, here standardised, with a coefficient per layer."""

import numba
import numpy as np

from ..jit import Floats, index, kernel
from . import priors
from .distance import add_per_layer, per_column
from .plan import Plan, pointer


@kernel
def _values(plan: Plan, shape: tuple[int, int]) -> Floats:
    return numba.carray(
        pointer(plan.covariates), (plan.n_covariates, shape[0], shape[1]), np.float32
    )


@kernel
def add(plan: Plan, x: Floats, predictor: Floats) -> None:
    rows, width = predictor.shape
    values = _values(plan, (rows, width))
    for p in range(plan.n_covariates):
        at = plan.at_beta + p * plan.n_layers
        beta = per_column(x[at : at + plan.n_layers], plan.n_actors, width)
        for s in range(rows):
            for t in range(index(width)):
                predictor[s, t] += np.float32(beta[t]) * values[p, s, t]


@kernel
def prior_and_gradient(plan: Plan, x: Floats, grad: Floats, score: Floats) -> float:
    rows, width = score.shape
    values = _values(plan, (rows, width))
    total = priors.normal(x, grad, plan.at_mu_beta, plan.n_covariates, 0.0, plan.v_beta**2)
    for p in range(plan.n_covariates):
        d_beta = np.zeros(width)
        for s in range(rows):
            for t in range(index(width)):
                d_beta[t] += score[s, t] * values[p, s, t]
        at, mean = plan.at_beta + p * plan.n_layers, plan.at_mu_beta + p
        add_per_layer(d_beta, plan.n_actors, plan.n_layers, grad, at)
        total += priors.pooled(
            x, grad, at, plan.n_layers, mean, plan.at_tau2_beta + p, plan.a_beta, plan.b_beta
        )
    return total
