"""The standard normal blocks of ``sociality``, from ones that suit well-known effects.

If an actor's effect in each layer had the precision ``social_precision`` (layer, role, actor) from
the data, the raw blocks would be standard normal a posteriori. With no precision they are the
standard blocks themselves. ``zeta_shift`` takes the layer's mean effect out of zeta, so that the
two need not creep along a ridge together.
"""

import math

from ...compiler.jit import Floats, Integers, kernel
from ..common import CommonFields


class Fields(CommonFields):
    raw_social: Floats  # (role, actor) the sampler's coordinates
    d_raw_social: Floats
    raw_deviation: Floats  # (layer, role, actor)
    d_raw_deviation: Floats
    social: Floats  # (role, actor) the standard ones
    d_social: Floats
    social_deviation: Floats  # (layer, role, actor)
    d_social_deviation: Floats
    social_scales: Floats
    d_social_scales: Floats
    social_precision: Floats  # (layer, role, actor)
    social_share: Floats  # (layer, role, actor) each effect's weight in its layer's mean
    first_scale: Integers  # (role, actor) the place of its overall scale in `social_scales`
    zeta_shift: Floats  # (layer,)
    d_zeta_shift: Floats


@kernel
def standardise(
    raw: tuple[Floats, Floats],
    scales: Floats,
    known: tuple[Floats, Floats, Integers],
    out: tuple[Floats, Floats, Floats],
) -> None:
    """``known`` has the precisions, their shares of the mean, and each effect's first scale."""
    (z0, z), (precision, share, first), (overall, within, shift) = raw, known, out
    shift[:] = 0
    for r in range(z.shape[1]):
        for i in range(z.shape[2]):
            wide, narrow, summed = scales[first[r, i]], scales[first[r, i] + 1], 0.0
            for j in range(len(z)):
                summed += precision[j, r, i] / (1 + precision[j, r, i] * narrow**2)
            overall[r, i] = z0[r, i] / math.sqrt(1 + summed * wide**2)
            mean = wide * overall[r, i]
            for j in range(len(z)):
                kept = 1 / (1 + precision[j, r, i] * narrow**2)
                within[j, r, i] = math.sqrt(kept) * z[j, r, i]
                within[j, r, i] -= precision[j, r, i] * kept * narrow * mean
                shift[j] -= share[j, r, i] * (mean + narrow * within[j, r, i])


def prepare(p: Fields) -> None:
    known, raw = (
        (p.social_precision, p.social_share, p.first_scale),
        (p.raw_social, p.raw_deviation),
    )
    standardise(raw, p.social_scales, known, (p.social, p.social_deviation, p.zeta_shift))
    p.d_social[:], p.d_social_deviation[:] = 0, 0


def finish(p: Fields) -> None:
    J, roles, n = p.raw_deviation.shape
    for r in range(roles):
        for i in range(n):
            first, overall = p.first_scale[r, i], p.social[r, i]
            wide, narrow = p.social_scales[first], p.social_scales[first + 1]
            mean, d_mean, d_narrow, summed, d_summed, volume = (
                wide * overall,
                0.0,
                0.0,
                0.0,
                0.0,
                1.0,
            )
            for j in range(J):
                precision, within = p.social_precision[j, r, i], p.social_deviation[j, r, i]
                kept, d_effect = 1 / (1 + precision * narrow**2), -p.social_share[j, r, i]
                d_effect *= p.d_zeta_shift[j]
                d_within = p.d_social_deviation[j, r, i] - within + d_effect * narrow
                root, pulled = math.sqrt(kept), precision * kept
                p.d_raw_deviation[j, r, i] += d_within * root
                d_mean += d_effect - d_within * pulled * narrow
                by_log_kept = 0.5 + d_within * (within - 0.5 * root * p.raw_deviation[j, r, i])
                d_narrow += d_effect * within - pulled * (
                    d_within * mean + 2 * narrow * by_log_kept
                )
                summed, d_summed, volume = summed + pulled, d_summed + pulled**2, volume * root
                p.logp[0] -= 0.5 * within**2
                if volume < 1e-100:
                    p.logp[0], volume = p.logp[0] + math.log(volume), 1.0
            kept, d_overall = 1 / (1 + summed * wide**2), p.d_social[r, i] - overall + d_mean * wide
            p.d_raw_social[r, i] += d_overall * math.sqrt(kept)
            twice = (1 + d_overall * overall) * kept * wide
            p.d_social_scales[first] += d_mean * overall - twice * summed
            p.d_social_scales[first + 1] += d_narrow + twice * wide * narrow * d_summed
            p.logp[0] += math.log(volume * math.sqrt(kept)) - 0.5 * overall**2
