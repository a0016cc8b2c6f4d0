"""Sociality: an actor's overall effect plus a deviation per layer, in each role."""

import math

import numpy as np

from .. import ring
from ..jit import Floats, index, kernel
from . import priors
from .plan import Plan


@kernel
def add(plan: Plan, x: Floats, predictor: Floats) -> None:
    n_actors, n_layers = plan.n_actors, plan.n_layers
    overall = math.exp(x[plan.at_sociality_scale])
    within = math.exp(x[plan.at_sociality_scale + 1])
    effect = np.zeros((plan.roles, predictor.shape[1]), np.float32)
    for r in range(plan.roles):
        for i in range(n_actors):
            actor = r * n_actors + i
            for j in range(n_layers):
                effect[r, i * n_layers + j] = (
                    overall * x[plan.at_social + actor]
                    + within * x[plan.at_social_deviation + actor * n_layers + j]
                )
    twice, last = ring.doubled(effect, n_actors * n_layers), plan.roles - 1
    for s in range(predictor.shape[0]):
        shift = index((s + 1) * n_layers)
        for t in range(index(predictor.shape[1])):
            predictor[s, t] += effect[0, t] + twice[last, t + shift]


@kernel
def prior_and_gradient(plan: Plan, x: Floats, grad: Floats, score: Floats) -> float:
    n_actors, n_layers, at = plan.n_actors, plan.n_layers, plan.at_sociality_scale
    d_effect = np.zeros((plan.roles, score.shape[1]), np.float32)
    d_twice, last = np.zeros((plan.roles, 2 * score.shape[1]), np.float32), plan.roles - 1
    for s in range(score.shape[0]):
        shift = index((s + 1) * n_layers)
        for t in range(index(score.shape[1])):
            d_effect[0, t] += score[s, t]
            d_twice[last, t + shift] += score[s, t]
    ring.add_folded(d_twice, n_actors * n_layers, d_effect)

    overall, within = math.exp(x[at]), math.exp(x[at + 1])
    d_overall, d_within = 0.0, 0.0
    for r in range(plan.roles):
        for i in range(n_actors):
            actor = r * n_actors + i
            for j in range(n_layers):
                slope = d_effect[r, i * n_layers + j]
                slot = plan.at_social_deviation + actor * n_layers + j
                grad[plan.at_social + actor] += overall * slope
                grad[slot] += within * slope
                d_overall += slope * x[plan.at_social + actor]
                d_within += slope * x[slot]
    grad[at] += overall * d_overall
    grad[at + 1] += within * d_within
    return (
        priors.half_normal(x, grad, at, plan.sociality_scale)
        + priors.half_normal(x, grad, at + 1, plan.sociality_scale)
        + priors.normal(x, grad, plan.at_social, plan.roles * n_actors, 0.0, 1.0)
        + priors.normal(
            x, grad, plan.at_social_deviation, plan.roles * n_actors * n_layers, 0.0, 1.0
        )
    )
