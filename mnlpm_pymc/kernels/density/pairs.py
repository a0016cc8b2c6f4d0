"""Pair effects: one per unordered pair of actors, shared by all layers and both directions."""

import math

import numba
import numpy as np

from ..jit import Floats, Integers, index, kernel
from . import priors
from .plan import Plan, pointer


@kernel
def _pair_of(plan: Plan, rows: int) -> Integers:
    return numba.carray(pointer(plan.pair_of), (rows, plan.n_actors), np.uint64)


@kernel
def add(plan: Plan, x: Floats, predictor: Floats) -> None:
    pair_of, n_layers = _pair_of(plan, predictor.shape[0]), index(plan.n_layers)
    scale = math.exp(x[plan.at_pair_scale])
    for s in range(predictor.shape[0]):
        for i in range(index(plan.n_actors)):
            effect = np.float32(scale * x[index(plan.at_pair) + pair_of[s, i]])
            for j in range(n_layers):
                predictor[s, i * n_layers + j] += effect


@kernel
def prior_and_gradient(plan: Plan, x: Floats, grad: Floats, score: Floats) -> float:
    pair_of, n_layers = _pair_of(plan, score.shape[0]), index(plan.n_layers)
    scale, d_scale = math.exp(x[plan.at_pair_scale]), 0.0
    for s in range(score.shape[0]):
        for i in range(index(plan.n_actors)):
            slope, slot = np.float32(0.0), index(plan.at_pair) + pair_of[s, i]
            for j in range(n_layers):
                slope += score[s, i * n_layers + j]
            grad[slot] += scale * slope
            d_scale += slope * x[slot]
    grad[plan.at_pair_scale] += scale * d_scale
    n_pairs = plan.n_actors * (plan.n_actors - 1) // 2
    prior = priors.half_normal(x, grad, plan.at_pair_scale, plan.pair_scale)
    return prior + priors.normal(x, grad, plan.at_pair, n_pairs, 0.0, 1.0)
