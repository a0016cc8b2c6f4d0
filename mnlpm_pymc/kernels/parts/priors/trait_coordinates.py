"""Coordinates in which the shifts of positions by traits can move without the ties noticing.

Along one contrast and axis, the ties see ``own + reach * shift``, where ``own`` is the projection
of the overall positions and both are standard normal a priori. The sampler moves that sum, which it
keeps in the place of ``own``, and ``shift_noise``, which says how the sum is shared between them.
"""

import math

from ...compiler.jit import Floats, Integers, kernel
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    signed_shift_scale: Floats  # (trait,)
    d_signed_shift_scale: Floats
    shift_noise: Floats  # (contrast, axis)
    d_shift_noise: Floats
    overall: Floats  # (axis, actor)
    d_overall: Floats
    d_log_stretch: Floats  # (axis,)
    trait_owner: Integers  # (contrast,)
    trait_basis: Floats  # (contrast, actor) orthonormal
    trait_reach: Floats  # (contrast,) what its trait's scale is multiplied by
    trait_sums: Floats  # (contrast, axis) the sums that the sampler moves
    trait_shifts: Floats  # (contrast, axis) `reach * shift`
    d_trait_shifts: Floats

    shift_scale: float


@kernel
def _along(direction: Floats, values: Floats) -> float:
    summed = 0.0
    for i in range(len(values)):
        summed += direction[i] * values[i]
    return summed


@kernel
def _move(values: Floats, direction: Floats, length: float) -> None:
    for i in range(len(values)):
        values[i] += length * direction[i]


def prepare(p: Fields) -> None:
    for c in range(len(p.trait_basis)):
        reach = p.trait_reach[c] * p.signed_shift_scale[p.trait_owner[c]]
        variance = 1 + reach * reach
        explained = 1 - 1 / variance
        for k in range(len(p.overall)):
            seen = p.trait_sums[c, k] = _along(p.trait_basis[c], p.overall[k])
            shift = explained * seen + reach / math.sqrt(variance) * p.shift_noise[c, k]
            p.trait_shifts[c, k] = shift
            _move(p.overall[k], p.trait_basis[c], -shift)
            p.logp[0] += 0.5 * (explained * seen * seen - math.log(variance))


def finish(p: Fields) -> None:
    for c in range(len(p.trait_basis)):
        reach = p.trait_reach[c] * p.signed_shift_scale[p.trait_owner[c]]
        variance, d_reach = 1 + reach * reach, 0.0
        explained, sd = 1 - 1 / variance, math.sqrt(variance)
        for k in range(len(p.overall)):
            seen = p.trait_sums[c, k]
            by_own = _along(p.trait_basis[c], p.d_overall[k]) + seen  # less the prior's share
            slope = p.d_trait_shifts[c, k] - by_own
            _move(p.d_overall[k], p.trait_basis[c], explained * (slope + seen))
            p.d_shift_noise[c, k] += slope * reach / sd
            d_reach += reach * (seen * (2 * slope + seen) / variance - 1) / variance
            d_reach += slope * p.shift_noise[c, k] / (variance * sd)
            p.d_log_stretch[k] += p.d_trait_shifts[c, k] * p.trait_shifts[c, k]
        p.d_signed_shift_scale[p.trait_owner[c]] += p.trait_reach[c] * d_reach
    scales = p.signed_shift_scale, p.d_signed_shift_scale
    p.logp[0] += log_priors.normal(*scales, 0.0, p.shift_scale**2)
