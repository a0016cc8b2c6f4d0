"""The prior of sociality, in coordinates that suit well-known effects as well as unknown ones.

An actor's effects in the layers are normal with the covariance ``within**2 I + overall**2 11'``.
Suppose that the ties added ``social_precision`` to each. The effects are ``raw_effects`` times a
square root of the covariance which they would then have. So effects that the ties pin down stay
where they are when a scale moves, and the others follow it. The prior of ``raw_effects`` is
standard normal, with the supposed precision taken out again.

``zeta_shift`` takes a layer's mean effect out of zeta, or the two would creep along a ridge.

The scales have a sign, so that they can pass through zero, where a log would be lost in a long
tail. They are shared by the roles, unless there are two for each role or mode.

A single layer shows only the length of a pair of scales, whose posterior is then a thin ring. So
its coordinates are polar: the log of that length, and a standard normal score for the angle.
"""

import math
from typing import Any

from ...compiler.jit import Floats, Singles, scalar
from ...compiler.lanes import LANES, Lanes, accumulate, lanes, load, log, root, store, total
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    social_scales: Floats  # pairs of an overall scale and that within an actor
    d_social_scales: Floats
    angle_scores: Floats  # (pair,) kept from `social_scales`, for a single layer
    raw_effects: Floats  # (layer, role, actor)
    d_raw_effects: Floats
    social_precision: Singles  # (layer, role, slot)
    social_share: Singles  # likewise, each effect's weight in its layer's mean
    narrowing: Singles  # likewise, what the precision leaves of `within`, as a factor
    own_effects: Singles  # likewise, before any part adds to them
    effects: Singles  # (1, role, layer, slot)
    d_effects: Singles
    shift_sums: Singles  # (layer, lane)
    zeta_shift: Floats  # (layer,)
    d_zeta_shift: Floats

    sociality_scale: float


@scalar
def _scales(p: Fields, r: int, i: int) -> tuple[Lanes, Lanes]:
    scales, column = p.social_scales, load(p.is_column, (i,))
    own, last = 2 * r % len(scales), len(scales) - 2
    overall = scales[own] + (scales[last] - scales[own]) * column
    return overall, scales[own + 1] + (scales[last + 1] - scales[own + 1]) * column


@scalar
def _common_part(p: Fields, r: int, i: int, overall: Lanes, within: Lanes) -> Any:
    """What the layers share, for the actors from ``i`` on.

    That is the sum of the squared narrowings, the precision of the overall effect, the share of its
    variance that this leaves, the raw effects' mean, and the scale of that mean.
    """
    weight, precision, mean = lanes(0), lanes(0), lanes(0)
    for j in range(p.n_layers):
        narrowing = load(p.narrowing, (j, r, i))
        weight += narrowing * narrowing
        precision += narrowing * narrowing * load(p.social_precision, (j, r, i))
        mean += narrowing * load(p.raw_effects, (j, r, i))
    left = 1 / (1 + overall * overall * precision)
    scale = root(within * within + overall * overall * left * weight + 1e-20)
    return weight, precision, left, mean / weight, scale


def prepare(p: Fields) -> None:
    for n in range(len(p.angle_scores)):
        log_length, p.angle_scores[n] = p.social_scales[2 * n], p.social_scales[2 * n + 1]
        p.social_scales[2 * n], p.social_scales[2 * n + 1] = math.exp(log_length), 0.0
        p.logp[0] += 2 * log_length - 0.5 * p.angle_scores[n] ** 2
    logp = lanes(0)
    for r in range(p.raw_effects.shape[1]):
        for i in range(0, p.n_actors, LANES):
            overall, within = _scales(p, r, i)
            for j in range(p.n_layers):
                gain = 1 + within * within * load(p.social_precision, (j, r, i))
                store(p.narrowing, (j, r, i), 1 / root(gain))
                logp -= log(gain)
            _, _, left, mean, scale = _common_part(p, r, i, overall, within)
            logp += log(left)
            for j in range(p.n_layers):
                narrowing, raw = load(p.narrowing, (j, r, i)), load(p.raw_effects, (j, r, i))
                effect = narrowing * (within * raw + (scale - within) * narrowing * mean)
                store(p.effects, (0, r, j, i), effect)
                store(p.own_effects, (j, r, i), effect)
                accumulate(p.shift_sums, (j, 0), load(p.social_share, (j, r, i)) * effect)
                logp += load(p.social_precision, (j, r, i)) * effect * effect
    for j in range(p.n_layers):
        p.zeta_shift[j] = -total(load(p.shift_sums, (j, 0)))
        store(p.shift_sums, (j, 0), lanes(0))
    p.logp[0] += 0.5 * total(logp)


@scalar
def _slope(p: Fields, j: int, r: int, i: int) -> Lanes:
    """The derivative by an effect, through the ties, the supposed precision and zeta."""
    taken_out = load(p.social_precision, (j, r, i)) * load(p.own_effects, (j, r, i))
    by_zeta = p.d_zeta_shift[j] * load(p.social_share, (j, r, i))
    return load(p.d_effects, (0, r, j, i)) + taken_out - by_zeta


def finish(p: Fields) -> None:
    for r in range(p.raw_effects.shape[1]):
        own, last = 2 * r % len(p.social_scales), len(p.social_scales) - 2
        for i in range(0, p.n_actors, LANES):
            overall, within = _scales(p, r, i)
            weight, precision, left, mean, scale = _common_part(p, r, i, overall, within)
            variance, summed = overall * overall * left, lanes(0)
            for j in range(p.n_layers):
                narrowing = load(p.narrowing, (j, r, i))
                summed += _slope(p, j, r, i) * narrowing * narrowing
            d_sum, d_square = (scale - within) * summed / weight, 0.5 * summed * mean / scale
            d_weight = d_square * variance - d_sum * mean
            d_precision = 0 - variance * (d_square * weight * variance + 0.5)
            d_overall = overall * left * (2 * d_square * weight * left - precision)
            d_within = 2 * within * d_square - summed * mean
            for j in range(p.n_layers):
                narrowing, raw = load(p.narrowing, (j, r, i)), load(p.raw_effects, (j, r, i))
                slope, known = _slope(p, j, r, i), load(p.social_precision, (j, r, i))
                d_raw, square = narrowing * (within * slope + d_sum), narrowing * narrowing
                accumulate(p.d_raw_effects, (j, r, i), d_raw)
                by_square = slope * (scale - within) * mean + d_weight + d_precision * known
                by_log_narrowing = 1 + raw * d_raw + 2 * square * by_square
                d_within += slope * narrowing * raw - by_log_narrowing * known * within * square
            column = load(p.is_column, (i,))
            for k, slope in enumerate((d_overall, d_within)):
                p.d_social_scales[own + k] += total(slope - column * slope)
                p.d_social_scales[last + k] += total(column * slope)
    p.logp[0] += log_priors.normal(p.social_scales, p.d_social_scales, 0.0, p.sociality_scale**2)
    for n in range(len(p.angle_scores)):
        p.d_social_scales[2 * n] = 2 + p.d_social_scales[2 * n] * p.social_scales[2 * n]
        p.d_social_scales[2 * n + 1] = -p.angle_scores[n]
