"""The intercept and the distance term, in coordinates that keep a layer's density in place.

``sharpness`` is the log weight of distances after the layer's positions are scaled to unit spread.
``level`` is roughly the probit of the layer's density. The data pin ``level`` down whatever the
other parameters are, so the slow direction, where zeta and exp(theta) grow together, is an axis.
"""

import math

import numpy as np

from .. import ring
from ..jit import Floats, Singles, index, kernel
from .plan import Plan

#: Added to a layer's variance, so that its log is smooth when all actors coincide.
VARIANCE_FLOOR = 0.01


@kernel
def center_and_measure(plan: Plan, v: Floats) -> Floats:
    """Move each layer's centroid to the origin, in place, and return the layers' variances."""
    n_actors, n_layers = plan.n_actors, index(plan.n_layers)
    variance = np.full(plan.n_layers, VARIANCE_FLOOR)
    share = 1.0 / (plan.roles * n_actors)
    for k in range(plan.K):
        for j in range(n_layers):
            mean, square = 0.0, 0.0
            for r in range(plan.roles):
                for i in range(index(n_actors)):
                    mean += v[r, k, i * n_layers + j]
            mean *= share
            for r in range(plan.roles):
                for i in range(index(n_actors)):
                    v[r, k, i * n_layers + j] -= mean
                    square += v[r, k, i * n_layers + j] ** 2
            variance[j] += square * share / plan.K
    return variance


@kernel
def to_layer_effects(plan: Plan, x: Floats, variance: Floats) -> float:
    """Overwrite ``level`` with zeta and ``sharpness`` with w. Return the log Jacobian."""
    total = 0.0
    for j in range(plan.n_layers):
        weight = math.exp(x[plan.at_sharpness + j])
        width = math.sqrt(1.0 + (plan.sd_distance * weight) ** 2)
        x[plan.at_level + j] = plan.mean_distance * weight + width * x[plan.at_level + j]
        x[plan.at_sharpness + j] -= 0.5 * math.log(variance[j])
        total += math.log(width)
    return total


@kernel
def layer_effects_gradient(plan: Plan, x: Floats, grad: Floats, variance: Floats) -> None:
    """Turn derivatives by zeta and w into derivatives by ``level`` and ``sharpness``."""
    for j in range(plan.n_layers):
        weight = math.exp(x[plan.at_sharpness + j]) * math.sqrt(variance[j])
        square = 1.0 + (plan.sd_distance * weight) ** 2
        mean, growth = plan.mean_distance * weight, 1.0 - 1.0 / square
        d_zeta = grad[plan.at_level + j]
        grad[plan.at_sharpness + j] += (
            d_zeta * (mean + (x[plan.at_level + j] - mean) * growth) + growth
        )
        grad[plan.at_level + j] = d_zeta * math.sqrt(square)


@kernel
def per_column(values: Floats, n_actors: int, width: int) -> Floats:
    """Repeat one value per layer along a row of the ring."""
    out = np.zeros(width)
    for i in range(index(n_actors)):
        for j in range(index(values.size)):
            out[i * index(values.size) + j] = values[j]
    return out


@kernel
def add_per_layer(row: Floats, n_actors: int, n_layers: int, out: Floats, at: int) -> None:
    """Sum a row of the ring over actors, into ``out[at : at + n_layers]``."""
    for i in range(index(n_actors)):
        for j in range(index(n_layers)):
            out[index(at) + j] += row[i * index(n_layers) + j]


@kernel
def weighted(v: Floats, weight: Floats) -> Singles:
    """Positions (latent, width) times each column's weight, in single precision."""
    out = np.empty(v.shape, np.float32)
    for k in range(v.shape[0]):
        for t in range(index(v.shape[1])):
            out[k, t] = v[k, t] * weight[t]
    return out


@kernel
def subtract(plan: Plan, x: Floats, v: Floats, predictor: Floats) -> tuple[Floats, ...]:
    """Subtract the weighted distances. Returns what ``gradient`` needs again."""
    at = plan.at_sharpness
    weight = np.empty(plan.n_layers)
    for j in range(plan.n_layers):
        weight[j] = math.exp(x[at + j])
    weight = per_column(weight, plan.n_actors, v.shape[2])
    send = weighted(v[0], weight)
    receive = ring.doubled(
        weighted(v[1], weight) if plan.roles == 2 else send, plan.n_actors * plan.n_layers
    )
    distance = np.empty_like(predictor)
    ring.distances(send, receive, plan.n_layers, distance)
    for s in range(distance.shape[0]):
        for t in range(index(distance.shape[1])):
            predictor[s, t] -= distance[s, t]
    return weight, send, receive, distance


@kernel
def gradient(
    plan: Plan, grad: Floats, v: Floats, variance: Floats, kept: tuple[Floats, ...], score: Floats
) -> Floats:
    """Return the derivative by ``v``. Call it after w's prior, whose slope also moves ``v``."""
    weight, send, receive, pull = kept
    n_actors, n_layers, width = plan.n_actors, plan.n_layers, v.shape[2]
    for s in range(pull.shape[0]):
        for t in range(index(width)):
            pull[s, t] = -score[s, t] / pull[s, t]
    d_weighted = np.zeros(v.shape, np.float32)
    d_receive = np.zeros(receive.shape, np.float32)
    ring.add_distance_gradient(send, receive, n_layers, pull, d_weighted[0], d_receive)
    ring.add_folded(d_receive, n_actors * n_layers, d_weighted[plan.roles - 1])

    d_v, d_w = np.empty(v.shape), np.zeros(width)
    for r in range(plan.roles):
        for k in range(plan.K):
            for t in range(index(width)):
                d_v[r, k, t] = d_weighted[r, k, t] * weight[t]
                d_w[t] += d_v[r, k, t] * v[r, k, t]
    add_per_layer(d_w, n_actors, n_layers, grad, plan.at_sharpness)

    radial = np.empty(n_layers)
    for j in range(n_layers):
        radial[j] = grad[plan.at_sharpness + j] / (variance[j] * plan.roles * plan.K * n_actors)
    radial = per_column(radial, n_actors, width)
    for r in range(plan.roles):
        for k in range(plan.K):
            for t in range(index(width)):
                d_v[r, k, t] -= radial[t] * v[r, k, t]
    return d_v
