"""The eigenmodel's term: the inner product of two positions under a diagonal matrix per layer."""

import numpy as np

from .. import ring
from ..jit import Floats, Singles, index, kernel
from . import priors
from .distance import add_per_layer, per_column, weighted
from .plan import Plan


@kernel
def _sides(plan: Plan, x: Floats, v: Floats) -> tuple[Floats, Singles, Singles]:
    lam, send = np.empty(v.shape), np.empty(v.shape, np.float32)
    for k in range(plan.K):
        at = plan.at_lam + k * plan.n_layers
        row = per_column(x[at : at + plan.n_layers], plan.n_actors, v.shape[1])
        for t in range(index(row.size)):
            lam[k, t] = row[t]
            send[k, t] = row[t] * v[k, t]
    return lam, send, ring.doubled(weighted(v, np.ones(v.shape[1])), plan.n_actors * plan.n_layers)


@kernel
def add(plan: Plan, x: Floats, v: Floats, predictor: Floats) -> None:
    _, send, receive = _sides(plan, x, v[0])
    ring.add_products(send, receive, plan.n_layers, predictor)


@kernel
def gradient(plan: Plan, x: Floats, grad: Floats, v: Floats, score: Floats) -> Floats:
    """Return the derivative by ``v``."""
    lam, send, receive = _sides(plan, x, v[0])
    d_send, d_receive = np.zeros(send.shape, np.float32), np.zeros(receive.shape, np.float32)
    ring.add_product_gradient(send, receive, plan.n_layers, score, d_send, d_receive)
    d_v, d_lam = np.empty(v.shape), np.empty(v.shape[2])
    for k in range(plan.K):
        for t in range(index(d_lam.size)):
            d_v[0, k, t] = d_send[k, t] * lam[k, t]
            d_lam[t] = d_send[k, t] * v[0, k, t]
        add_per_layer(d_lam, plan.n_actors, plan.n_layers, grad, plan.at_lam + k * plan.n_layers)
    ring.add_folded(d_receive, plan.n_actors * plan.n_layers, d_v[0])
    return d_v


@kernel
def prior(plan: Plan, x: Floats, grad: Floats) -> float:
    total = priors.normal(x, grad, plan.at_mu_lambda, plan.K, 0.0, plan.v_lambda**2)
    for k in range(plan.K):
        at, mean = plan.at_lam + k * plan.n_layers, plan.at_mu_lambda + k
        total += priors.pooled(
            x, grad, at, plan.n_layers, mean, plan.at_tau2_lambda + k, plan.a_lambda, plan.b_lambda
        )
    return total
