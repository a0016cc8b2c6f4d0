"""Random-walk moves. Each returns its acceptance rate, and adapts unless ``gain`` is zero."""

import math

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, index, kernel
from ..functions.probit import log_cdf_and_slope
from .state import KAPPA2, MU_THETA, SIGMA2, Hyperparameters, State, Tables

_SCALAR_RATE = 0.44  # the best acceptance rate in one dimension; it falls to 0.234 in many


@kernel
def _accepts(rng: Generator, log_ratio: float) -> bool:
    return log_ratio > -rng.standard_exponential()


@kernel
def _adapted(step: float, accepted: bool, rate: float, gain: float) -> float:
    return step * math.exp(gain * (accepted - rate)) if gain else step


@kernel
def _cell_log_likelihoods(predictor: Floats, sign: Floats, out: Floats) -> None:
    for n in range(index(out.size)):
        out[n] = log_cdf_and_slope(sign[n] * predictor[n])[0] * abs(sign[n])


@kernel
def _layer_log_likelihood(tables: Tables, j: int, zeta: float, theta: float, out: Floats) -> None:
    weight, predictor = math.exp(theta), np.empty(out.size)
    for p in range(index(out.size)):
        predictor[p] = zeta - weight * tables.distance[j, p]
    _cell_log_likelihoods(predictor, tables.sign[j], out)


@kernel
def _squared_distances(u: Floats, j: int, first: int, position: Floats, out: Floats) -> None:
    """From ``position`` to as many actors in layer ``j`` as ``out`` holds, from ``first`` on."""
    for other in range(index(out.size)):
        out[other] = 0.0
    for k in range(u.shape[1]):
        here = position[k]
        for other in range(index(out.size)):
            out[other] += (here - u[j, k, index(first) + other]) ** 2


@kernel
def refresh(state: State, tables: Tables) -> None:
    """Fill the tables for a state that the moves did not produce themselves."""
    n_layers, K, n_actors = state.u.shape
    row, position = np.empty(n_actors), np.empty(K)
    for j in range(n_layers):
        for i in range(n_actors):
            for k in range(K):
                position[k] = state.u[j, k, i]
            first, start = tables.first_member[i], tables.row_start[i]
            _squared_distances(state.u, j, first, position, row[: i + 1 - first])
            for other in range(i + 1 - first):
                tables.distance[j, tables.pair_of[start + other]] = math.sqrt(row[other])
        _layer_log_likelihood(tables, j, state.zeta[j], state.theta[j], tables.log_likelihood[j])


@kernel
def move_positions(
    state: State, tables: Tables, step: Floats, gain: float, rng: Generator
) -> float:
    """Step 1. Given the rest, an actor's layers are independent, so one kernel call serves all."""
    u, cached = state.u, tables.log_likelihood
    n_layers, K, n_actors = u.shape
    proposal, log_ratio = np.empty((n_layers, K)), np.empty(n_layers)
    distance, predictor = np.empty(n_layers * n_actors), np.empty(n_layers * n_actors)
    fresh, weight = np.empty(n_layers * n_actors), np.exp(state.theta)
    rate, moves = 0.234 + (_SCALAR_RATE - 0.234) / K, 0
    for i in range(n_actors):
        start, stop = tables.row_start[i], tables.row_start[i + 1]
        pair_of, size = tables.pair_of[start:stop], stop - start
        for j in range(n_layers):
            change = 0.0
            for k in range(K):
                proposal[j, k] = u[j, k, i] + step[j, i] * rng.standard_normal()
                change += (u[j, k, i] - state.eta[k, i]) ** 2 - (
                    proposal[j, k] - state.eta[k, i]
                ) ** 2
            log_ratio[j] = 0.5 * change / state.scalars[SIGMA2]
            in_layer = distance[j * size : (j + 1) * size]
            _squared_distances(u, j, tables.first_member[i], proposal[j], in_layer)
        for t in range(index(n_layers * size)):
            distance[t] = math.sqrt(distance[t])
        for j in range(n_layers):
            at, zeta, scale = index(j * size), state.zeta[j], weight[j]
            for other in range(index(size)):
                predictor[at + other] = zeta - scale * distance[at + other]
        sign = tables.actor_sign[n_layers * start : n_layers * stop]
        _cell_log_likelihoods(predictor, sign, fresh[: sign.size])
        for j in range(n_layers):
            at, change = index(j * size), log_ratio[j]
            for other in range(index(size)):
                change += fresh[at + other] - cached[j, index(pair_of[other])]
            accepted = _accepts(rng, change)
            if accepted:
                for k in range(K):
                    u[j, k, i] = proposal[j, k]
                for other in range(index(size)):
                    cached[j, index(pair_of[other])] = fresh[at + other]
                    tables.distance[j, index(pair_of[other])] = distance[at + other]
            step[j, i] = _adapted(step[j, i], accepted, rate, gain)
            moves += accepted
    return moves / step.size


@kernel
def move_layer_effects(
    state: State,
    tables: Tables,
    effects: Floats,
    mean: float,
    variance: float,
    step: Floats,
    gain: float,
    rng: Generator,
) -> float:
    """Step 6 if ``effects`` is ``state.theta``, and step 9 if it is ``state.zeta``."""
    cached, fresh, moves = tables.log_likelihood, np.empty(tables.sign.shape[1]), 0
    for j in range(effects.size):
        old = effects[j]
        effects[j] += step[j] * rng.standard_normal()
        _layer_log_likelihood(tables, j, state.zeta[j], state.theta[j], fresh)
        change = 0.5 * ((old - mean) ** 2 - (effects[j] - mean) ** 2) / variance
        for p in range(index(fresh.size)):
            change += fresh[p] - cached[j, p]
        accepted = _accepts(rng, change)
        if accepted:
            for p in range(index(fresh.size)):
                cached[j, p] = fresh[p]
        else:
            effects[j] = old
        step[j] = _adapted(step[j], accepted, _SCALAR_RATE, gain)
        moves += accepted
    return moves / effects.size


@kernel
def _multiply(values: Floats, factor: float) -> None:
    flat = values.reshape(values.size)
    for t in range(index(flat.size)):
        flat[t] *= factor


@kernel
def rescale(
    state: State, tables: Tables, p: Hyperparameters, step: Floats, gain: float, rng: Generator
) -> float:
    """Stretch the space about nu and lower every theta to match. The likelihood does not change.

    The normal densities of u and eta cancel against their share of the Jacobian, which leaves the
    top-level priors and the Jacobian of the two variances.
    """
    s, log_c = state.scalars, step[0] * rng.standard_normal()
    c = math.exp(log_c)
    log_jacobian = 4 * log_c
    change = -2 * (p.a_sigma + p.a_kappa + 2) * log_c + log_jacobian
    change -= (p.b_sigma / s[SIGMA2] + p.b_kappa / s[KAPPA2]) * (c**-2 - 1)
    gap = s[MU_THETA] - p.m_theta
    accepted = _accepts(rng, change + 0.5 * (gap**2 - (gap - log_c) ** 2) / p.v_theta**2)
    if accepted:
        n_layers, K, n_actors = state.u.shape
        for k in range(K):
            for i in range(n_actors):
                state.eta[k, i] = state.nu[k] + c * (state.eta[k, i] - state.nu[k])
                for j in range(n_layers):
                    state.u[j, k, i] = state.nu[k] + c * (state.u[j, k, i] - state.nu[k])
        for j in range(n_layers):
            state.theta[j] -= log_c
        _multiply(tables.distance, c)
        s[SIGMA2] *= c * c
        s[KAPPA2] *= c * c
        s[MU_THETA] -= log_c
    step[0] = _adapted(step[0], accepted, _SCALAR_RATE, gain)
    return 1.0 * accepted
