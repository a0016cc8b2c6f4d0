"""The sum of the parts."""

import math

import numba
import numpy as np

from ..jit import Floats, index, kernel
from ..ring import ring_shape
from ..score import score_in_place
from . import (
    bilinear,
    clusters,
    covariates,
    distance,
    pairs,
    positions,
    priors,
    shrinkage,
    sociality,
)
from .plan import Plan, pointer


@kernel
def _whitening(plan: Plan) -> Floats:
    return numba.carray(pointer(plan.whitening), (plan.n_small, plan.n_small), np.float64)


@kernel
def _unwhiten(plan: Plan, point: Floats) -> Floats:
    matrix, x = _whitening(plan), point.copy()
    shift = numba.carray(pointer(plan.shift), (plan.n_small,), np.float64)
    for a in range(index(plan.n_small)):
        total = shift[a]
        for b in range(index(plan.n_small)):
            total += matrix[a, b] * point[b]
        x[a] = total
    return x


@kernel
def _whiten_gradient(plan: Plan, grad: Floats) -> None:
    matrix, out = _whitening(plan), np.zeros(plan.n_small)
    for a in range(index(plan.n_small)):
        for b in range(index(plan.n_small)):
            out[b] += matrix[a, b] * grad[a]
    for a in range(index(plan.n_small)):
        grad[a] = out[a]


@kernel
def _hierarchy(plan: Plan, x: Floats, grad: Floats) -> float:
    """The priors of the paper's model, or of its variant."""
    n_layers, n_coordinates = plan.n_layers, plan.n_actors * plan.K
    n_deviations = plan.roles * plan.copies * n_coordinates
    total = priors.normal(x, grad, plan.at_deviation, n_deviations, 0.0, 1.0)
    if not plan.pooled:
        total += priors.normal(x, grad, plan.at_level, n_layers, 0.0, plan.single_tau2_zeta)
        mean = 0.5 * math.log(plan.single_sigma2)
        return total + priors.normal(
            x, grad, plan.at_sharpness, n_layers, mean, plan.single_tau2_theta
        )

    if plan.n_clusters:
        total += clusters.prior(plan, x, grad)
    else:
        total += priors.normal(x, grad, plan.at_overall, n_coordinates, 0.0, 1.0)
    total += priors.normal(x, grad, plan.at_mu_zeta, 1, plan.m_zeta, plan.v_zeta**2)
    mean, variance = plan.at_mu_zeta, plan.at_tau2_zeta
    total += priors.pooled(
        x, grad, plan.at_level, n_layers, mean, variance, plan.a_zeta, plan.b_zeta
    )
    if plan.bilinear:
        return total + bilinear.prior(plan, x, grad)
    mean, variance = plan.at_mu_w, plan.at_tau2_theta
    total += priors.pooled(
        x, grad, plan.at_sharpness, n_layers, mean, variance, plan.a_theta, plan.b_theta
    )
    return total + positions.scale_prior(plan, x, grad)


@kernel
def _likelihood(plan: Plan, x: Floats, grad: Floats, predictor: Floats) -> float:
    """Add the intercept and the optional terms, then replace ``predictor`` by the score."""
    rows, width = predictor.shape
    zeta = distance.per_column(
        x[plan.at_level : plan.at_level + plan.n_layers], plan.n_actors, width
    )
    for s in range(rows):
        for t in range(index(width)):
            predictor[s, t] += np.float32(zeta[t])
    if plan.n_covariates:
        covariates.add(plan, x, predictor)
    if plan.sociality:
        sociality.add(plan, x, predictor)
    if plan.pairs:
        pairs.add(plan, x, predictor)

    sign = numba.carray(pointer(plan.sign), (predictor.size,), np.float32)
    total = score_in_place(predictor.reshape(predictor.size), sign)

    d_zeta = np.zeros(width)
    for s in range(rows):
        for t in range(index(width)):
            d_zeta[t] += predictor[s, t]
    distance.add_per_layer(d_zeta, plan.n_actors, plan.n_layers, grad, plan.at_level)
    if plan.n_covariates:
        total += covariates.prior_and_gradient(plan, x, grad, predictor)
    if plan.sociality:
        total += sociality.prior_and_gradient(plan, x, grad, predictor)
    if plan.pairs:
        total += pairs.prior_and_gradient(plan, x, grad, predictor)
    return total


@kernel
def log_density(plan: Plan, point: Floats, grad: Floats) -> float:
    """Return the log density at ``point``, up to a constant, and fill ``grad``."""
    plan.evaluations += 1
    x = _unwhiten(plan, point)
    for t in range(index(grad.size)):
        grad[t] = 0.0
    rows, width = ring_shape(plan.n_actors, plan.n_layers, plan.roles == 2)
    predictor = np.zeros((rows, width), np.float32)
    v = positions.place(plan, x, width)
    if plan.bilinear:
        bilinear.add(plan, x, v, predictor)
        total = _hierarchy(plan, x, grad) + _likelihood(plan, x, grad, predictor)
        d_v = bilinear.gradient(plan, x, grad, v, predictor)
    else:
        if plan.shrinkage:
            shrinkage.stretch(plan, x, v)
        variance = distance.center_and_measure(plan, v)
        total = distance.to_layer_effects(plan, x, variance)
        kept = distance.subtract(plan, x, v, predictor)
        total += _hierarchy(plan, x, grad) + _likelihood(plan, x, grad, predictor)
        d_v = distance.gradient(plan, grad, v, variance, kept, predictor)
        distance.layer_effects_gradient(plan, x, grad, variance)
        if plan.shrinkage:
            total += shrinkage.prior_and_gradient(plan, x, grad, v, d_v)
    positions.place_gradient(plan, x, grad, d_v)
    _whiten_gradient(plan, grad)
    return total
