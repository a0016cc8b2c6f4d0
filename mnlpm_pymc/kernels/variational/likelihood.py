"""The weighted log-likelihood of listed dyads in one layer, and its gradient."""

import math

import numpy as np

from ..jit import Floats, Integers, index, kernel
from ..probit import log_cdf_and_slope

_BLOCK = 256


@kernel
def listed_likelihood(
    pairs: Integers,
    weights: Floats,
    sign: float,
    zeta: float,
    w: float,
    positions: Floats,
    social: Floats,
    d_positions: Floats,
    d_social: Floats,
) -> tuple[float, float, float]:
    """Sum ``weights * log Phi(sign * predictor)`` over the rows [source, target] of ``pairs``.

    ``positions`` is (role, actor, latent) and ``social`` is (role, actor), or empty without
    sociality. Their gradients are added to ``d_positions`` and ``d_social``. Returns the sum and
    its derivatives in ``zeta`` and ``w``.
    """
    last, K = index(positions.shape[0] - 1), index(positions.shape[2])
    sharpness, has_social = math.exp(w), social.size > 0
    distance, x = np.empty(_BLOCK), np.empty(_BLOCK)
    total = d_zeta = d_w = 0.0
    for start in range(0, len(pairs), _BLOCK):
        rows, weight = pairs[start : start + _BLOCK], weights[start : start + _BLOCK]
        size = index(len(rows))
        for n in range(size):
            a, b, squared = index(rows[n, 0]), index(rows[n, 1]), 1e-24
            for k in range(K):
                squared += (positions[0, a, k] - positions[last, b, k]) ** 2
            distance[n] = squared
            x[n] = zeta + social[0, a] + social[last, b] if has_social else zeta
        for n in range(size):  # apart from the scattered reads and writes, so that it vectorises
            length = math.sqrt(distance[n])
            value, slope = log_cdf_and_slope(sign * (x[n] - sharpness * length))
            slope *= sign * weight[n]
            total += weight[n] * value
            d_zeta += slope
            d_w -= slope * sharpness * length
            x[n], distance[n] = slope, slope * sharpness / length
        for n in range(size):
            a, b = index(rows[n, 0]), index(rows[n, 1])
            for k in range(K):
                pull = distance[n] * (positions[0, a, k] - positions[last, b, k])
                d_positions[0, a, k] -= pull
                d_positions[last, b, k] += pull
            if has_social:
                d_social[0, a] += x[n]
                d_social[last, b] += x[n]
    return total, d_zeta, d_w
