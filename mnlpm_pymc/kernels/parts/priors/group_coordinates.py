"""Coordinates for the group effects that suit large groups as well as small ones.

This is a change of variables. It overwrites blocks with the values that later parts read, and at
the end carries their derivatives back. Suppose that the ties give each effect ``group_precision``.

- A spread is ``spread_unit * sinh(t)``. That is a log where the ties can show it, and passes
  through zero where they cannot.
- ``group_z`` is narrowed by what that precision leaves of its prior. So an effect that the ties pin
  down stays where it is when the spread moves, and the others follow it.
- The ties cannot tell a shift of all groups from one of zeta, nor some other patterns from one of a
  coefficient. Along those ``free_directions`` the narrowing is undone.
- Zeta and the coefficients make up for what the effects would explain in their place.
"""

import math

from ...compiler.jit import Floats, scalar
from ..common import CommonFields


class Fields(CommonFields):
    group_spread: Floats  # (effect, layer)
    d_group_spread: Floats
    z_by_effect: Floats  # (effect, layer, group), a view of `group_z`
    d_z_by_effect: Floats
    group_beta: Floats  # (layer, predictor)
    d_group_beta: Floats
    beta: Floats  # (covariate, layer)
    d_beta: Floats
    zeta_shift: Floats  # (layer,)
    d_zeta_shift: Floats
    zeta_is_shifted: bool  # by an earlier part

    spread_unit: Floats  # (effect, layer)
    group_precision: Floats  # (effect, layer, group)
    free_directions: Floats  # (effect, layer, direction, group) orthonormal, or 0
    free_share: Floats  # (effect, layer, direction) of the precision, that is lacking there
    group_shear: Floats  # (effect, layer, coefficient, group) of zeta, beta and group_beta

    group_kept: Floats  # (effect, layer, group) the share of the prior variance that is left
    free_stretch: Floats  # (effect, layer, direction)
    free_position: Floats  # likewise, of the coordinates


@scalar
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for g in range(len(a)):
        total += a[g] * b[g]
    return total


@scalar
def _add(out: Floats, factor: float, values: Floats) -> None:
    for g in range(len(out)):
        out[g] += factor * values[g]


def prepare(p: Fields) -> None:
    for j in range(p.n_layers):
        if not p.zeta_is_shifted:
            p.zeta_shift[j] = 0.0
        for e in range(len(p.group_spread)):
            z, kept, t = p.z_by_effect[e, j], p.group_kept[e, j], p.group_spread[e, j]
            spread = p.group_spread[e, j] = p.spread_unit[e, j] * math.sinh(t)
            p.logp[0] += math.log(math.cosh(t))
            for g in range(len(z)):
                kept[g] = 1 / (1 + p.group_precision[e, j, g] * spread * spread)
                p.logp[0] += 0.5 * math.log(kept[g])
            for k in range(p.free_share.shape[2]):
                direction, share, left = p.free_directions[e, j, k], p.free_share[e, j, k], 0.0
                for g in range(len(z)):
                    left += direction[g] * direction[g] * kept[g]
                stretch = p.free_stretch[e, j, k] = 1 / math.sqrt(1 - share + share * left)
                position = p.free_position[e, j, k] = _dot(direction, z)
                _add(z, (stretch - 1) * position, direction)
                p.logp[0] += math.log(stretch)
            for g in range(len(z)):
                z[g] *= math.sqrt(kept[g])
            shear = p.group_shear[e, j]
            p.zeta_shift[j] -= spread * _dot(shear[0], z)
            for c in range(len(p.beta)):
                p.beta[c, j] -= spread * _dot(shear[1 + c], z)
            for k in range(p.group_beta.shape[1]):
                p.group_beta[j, k] -= spread * _dot(shear[1 + len(p.beta) + k], z)


@scalar
def _by_coefficient(p: Fields, j: int, c: int) -> float:
    if not c:
        return float(p.d_zeta_shift[j])
    return float(p.d_beta[c - 1, j] if c <= len(p.beta) else p.d_group_beta[j, c - 1 - len(p.beta)])


def finish(p: Fields) -> None:
    for j in range(p.n_layers):
        for e in range(len(p.group_spread)):
            z, d_z, kept = p.z_by_effect[e, j], p.d_z_by_effect[e, j], p.group_kept[e, j]
            spread, d_spread = p.group_spread[e, j], p.d_group_spread[e, j]
            precision, shear = p.group_precision[e, j], p.group_shear[e, j]
            for c in range(len(shear)):
                slope = _by_coefficient(p, j, c)
                d_spread -= slope * _dot(shear[c], z)
                _add(d_z, -slope * spread, shear[c])
            for g in range(len(z)):
                d_spread -= (1 + d_z[g] * z[g]) * precision[g] * spread * kept[g]
                d_z[g] *= math.sqrt(kept[g])
            for k in range(p.free_share.shape[2]):
                direction, stretch = p.free_directions[e, j, k], p.free_stretch[e, j, k]
                along, lost = _dot(direction, d_z), 0.0
                for g in range(len(z)):
                    lost += (direction[g] * kept[g]) ** 2 * precision[g]
                d_stretch = along * p.free_position[e, j, k] + 1 / stretch
                d_spread += d_stretch * stretch**3 * p.free_share[e, j, k] * lost * spread
                _add(d_z, (stretch - 1) * along, direction)
            rise = math.sqrt(p.spread_unit[e, j] ** 2 + spread * spread)
            p.d_group_spread[e, j] = d_spread * rise + spread / rise
