"""Scale-free positions, built from overall positions and standard normal deviations.

``stretch * (along * overall + across * (deviation - share * sum of the deviations))``. Taking the
mean deviation out is a rotation of the parameters: it leaves a normal prior as it is, and the data
then inform ``overall`` directly.
"""

import math

from ...compiler.jit import Floats, Singles, scalar
from ...compiler.lanes import LANES, accumulate, lanes, load, store, total
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    overall: Floats  # (axis, actor), or empty for independent layers
    d_overall: Floats
    deviation: Floats  # (role, layer or 1 or 0, axis, actor)
    d_deviation: Floats
    log_ratio: Floats  # (1,) of sigma2 to kappa2, or empty
    d_log_ratio: Floats
    log_kappa2: Floats  # (1,)
    d_log_kappa2: Floats
    stretch: Floats  # (axis,)
    d_log_stretch: Floats
    share: float  # of each deviation that is taken out
    positions: Singles  # (axis, role, layer, slot)
    d_positions: Singles

    a_sigma: float
    b_sigma: float


@scalar
def _loadings(log_ratio: Floats, share: float) -> tuple[float, float]:
    across = math.exp(0.5 * log_ratio[0]) if len(log_ratio) else 1.0
    return math.sqrt(1.0 + share * across * across), across


def prepare(p: Fields) -> None:
    (roles, copies, K, n), n_layers = p.deviation.shape, p.positions.shape[2]
    along, across = _loadings(p.log_ratio, p.share)
    for k in range(K):
        for i in range(0, n, LANES):
            base = along * load(p.overall, (k, i)) if len(p.overall) else lanes(0)
            for r in range(roles):
                for j in range(copies):
                    own = across * load(p.deviation, (r, j, k, i))
                    store(p.positions, (k, r, j, i), own)
                    base -= p.share * own
            for r in range(roles):
                for j in range(n_layers - 1, -1, -1):
                    own = load(p.positions, (k, r, min(j, copies - 1), i)) if copies else lanes(0)
                    store(p.positions, (k, r, j, i), p.stretch[k] * (base + own))


def finish(p: Fields) -> None:
    (roles, copies, K, n), n_layers = p.deviation.shape, p.d_positions.shape[2]
    along, across = _loadings(p.log_ratio, p.share)
    d_log_across = 0.0
    for k in range(K):
        d_along, d_across, stretch = lanes(0), lanes(0), p.stretch[k]
        for i in range(0, n, LANES):
            summed = lanes(0)
            for r in range(roles):
                for j in range(n_layers):
                    summed += load(p.d_positions, (k, r, j, i))
            if len(p.overall):
                accumulate(p.d_overall, (k, i), along * stretch * summed)
                d_along += summed * load(p.overall, (k, i))
            spare = p.share * copies / n_layers * summed
            for r in range(roles if copies else 0):
                for j in range(n_layers):
                    at = r, min(j, copies - 1), k, i
                    slope = load(p.d_positions, (k, r, j, i)) - spare
                    accumulate(p.d_deviation, at, across * stretch * slope)
                    d_across += slope * load(p.deviation, at)
        by_along, by_across = along * stretch * total(d_along), across * stretch * total(d_across)
        p.d_log_stretch[k] = by_along + by_across
        d_log_across += by_across + by_along * (1.0 - 1.0 / along**2)
    if len(p.log_ratio):
        value, slope = log_priors.inverse_gamma(
            p.log_kappa2[0] + p.log_ratio[0], p.a_sigma, p.b_sigma
        )
        p.logp[0] += value
        p.d_log_kappa2[0] += slope
        p.d_log_ratio[0] += slope + 0.5 * d_log_across
