"""Scale-free positions whose correlation between layers comes from non-negative factors.

With H the reflection that takes the first axis to the layers' mean, the positions are
``H chol(H R H) z`` for standard normal z. The first row of z, ``overall``, is then what the data
inform most, and with equal correlations the Cholesky factor is diagonal.

The ties see only the ratios of a layer's raw loadings, so they pin small affinities down far more
than large ones. The sampler therefore moves ``warped_affinity``, which for large values is about
the log of a raw loading. That leaves no funnel.
"""

import math

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import LANES, accumulate, drain, lanes, load, store
from ...functions import log_priors, matrices
from ..common import CommonFields

#: How fast a layer's own loading grows with its affinity.
OWN_RATE = 0.2
#: A common factor's affinity is this times the sinh of the warped one.
WARP = 2.0


class Fields(CommonFields):
    log_contrast: Floats  # (1,) the log of `affinity_scale`
    d_log_contrast: Floats
    mean_affinity: Floats  # (factor,) in standard units
    d_mean_affinity: Floats
    warped_affinity: Floats  # (layer, factor)
    d_warped_affinity: Floats
    affinity: Floats  # (layer, factor)
    overall: Floats  # (axis, actor) the first row of z
    d_overall: Floats
    deviation: Floats  # (layer - 1, axis, actor) its other rows
    d_deviation: Floats
    stretch: Floats  # (axis,)
    axis: Floats  # (layer,) of the reflection H
    loading: Floats  # (layer, factor)
    d_loading: Floats
    growth: Floats  # (layer, factor) the derivative of a raw loading's log by its affinity
    root: Floats  # (layer, layer) chol(H R H)
    d_root: Floats
    root_sums: Singles  # (layer, layer, lane)
    standard: Singles  # (layer, lane)
    positions: Singles  # (axis, role, layer, slot)
    d_positions: Singles

    v_affinity: float
    m_contrast: float
    v_contrast: float


def prepare(p: Fields) -> None:
    (J, columns), (K, n) = p.affinity.shape, p.overall.shape
    for j in range(J):
        squares = 0.0
        for f in range(columns):
            warped = p.warped_affinity[j, f]
            a = p.affinity[j, f] = WARP * math.sinh(warped) if f else warped / OWN_RATE
            p.loading[j, f] = math.log1p(math.exp(a)) if f else 1 + math.exp(OWN_RATE * a)
            rise = log_priors.logistic(a) if f else OWN_RATE * (p.loading[j, f] - 1)
            p.growth[j, f] = rise / p.loading[j, f]
            squares += p.loading[j, f] ** 2
        for f in range(columns):
            p.loading[j, f] /= math.sqrt(squares)
        for other in range(j):
            shared = 0.0
            for f in range(1, columns):
                shared += p.loading[j, f] * p.loading[other, f]
            p.root[j, other] = p.root[other, j] = shared
        p.root[j, j] = 1.0
    matrices.reflect(p.root, p.axis)
    matrices.cholesky(p.root)
    for k in range(K):
        for i in range(0, n, LANES):
            along = lanes(0)
            for a in range(J):
                own = load(p.deviation, (a - 1, k, i)) if a else load(p.overall, (k, i))
                store(p.standard, (a, 0), own)
                mixed = lanes(0)
                for b in range(a + 1):
                    mixed += p.root[a, b] * load(p.standard, (b, 0))
                store(p.positions, (k, 0, a, i), mixed)
                along += p.axis[a] * mixed
            for a in range(J):
                turned = load(p.positions, (k, 0, a, i)) - p.axis[a] * along
                store(p.positions, (k, 0, a, i), p.stretch[k] * turned)


def finish(p: Fields) -> None:
    (J, columns), (K, n), scale = p.affinity.shape, p.overall.shape, math.exp(p.log_contrast[0])
    for k in range(K):
        for i in range(0, n, LANES):
            along = lanes(0)
            for a in range(J):
                along += p.axis[a] * load(p.d_positions, (k, 0, a, i))
            for a in range(J):
                slope = load(p.d_positions, (k, 0, a, i)) - p.axis[a] * along
                store(p.standard, (a, 0), p.stretch[k] * slope)
            for b in range(J):
                own = load(p.deviation, (b - 1, k, i)) if b else load(p.overall, (k, i))
                d_own = lanes(0)
                for a in range(b, J):
                    d_own += p.root[a, b] * load(p.standard, (a, 0))
                    accumulate(p.root_sums, (a, b, 0), own * load(p.standard, (a, 0)))
                if b:
                    accumulate(p.d_deviation, (b - 1, k, i), d_own)
                else:
                    accumulate(p.d_overall, (k, i), d_own)
    for a in range(J):
        for b in range(J):
            p.d_root[a, b] = 0.0
        drain(p.root_sums[a], p.d_root[a, : a + 1])
    matrices.cholesky_backwards(p.root, p.d_root)
    matrices.reflect(p.d_root, p.axis)
    for j in range(J):
        outwards = p.d_loading[0] = 0.0
        for f in range(1, columns):
            by_loading = 0.0
            for other in range(J):
                if other != j:
                    by_loading += (p.d_root[j, other] + p.d_root[other, j]) * p.loading[other, f]
            p.d_loading[f] = by_loading
            outwards += p.d_loading[f] * p.loading[j, f]
        for f in range(columns):
            slope_of_a = p.loading[j, f] * (p.d_loading[f] - outwards * p.loading[j, f])
            slope_of_a *= p.growth[j, f]
            a = p.affinity[j, f]
            standard = (a - p.v_affinity * p.mean_affinity[f]) / scale
            rate = math.sqrt(WARP * WARP + a * a) if f else 1 / OWN_RATE
            p.logp[0] += math.log(rate / scale) - 0.5 * standard * standard
            p.d_warped_affinity[j, f] += rate * (slope_of_a - standard / scale) + (f > 0) * a / rate
            p.d_mean_affinity[f] += p.v_affinity * standard / scale
            p.d_log_contrast[0] += standard * standard - 1
    p.logp[0] += log_priors.normal(p.log_contrast, p.d_log_contrast, p.m_contrast, p.v_contrast**2)
