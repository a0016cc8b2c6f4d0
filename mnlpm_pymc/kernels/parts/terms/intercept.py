"""zeta, from a ``level`` that is roughly the probit of the layer's density.

The data pin ``level`` down whatever the other parameters are, so the slow direction, where zeta and
the weight of distances grow together, is an axis. With no typical distance, ``level`` is zeta.
"""

import math

from ...compiler.fields import Sums
from ...compiler.jit import Floats
from ...compiler.lanes import accumulate, drain
from ...functions import log_priors
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    level: Floats  # (layer,)
    d_level: Floats
    zeta_top: Floats  # (1, 2) mu_zeta and log tau2_zeta, or empty for independent layers
    d_zeta_top: Floats
    sharpness: Floats  # (layer,)
    d_sharpness: Floats
    zeta_shift: Floats  # (layer,) what `sociality_coordinates` adds
    d_zeta_shift: Floats
    mean_distance: float  # of two standard normal points
    sd_distance: float
    zeta: Floats  # (layer,)
    zeta_sums: Sums  # (layer, lane)

    single_tau2_zeta: float
    a_zeta: float
    b_zeta: float
    m_zeta: float
    v_zeta: float


def prepare(p: Fields) -> None:
    for j in range(len(p.level)):
        weight = math.exp(p.sharpness[j])
        width = math.sqrt(1.0 + (p.sd_distance * weight) ** 2)
        p.zeta[j] = p.mean_distance * weight + width * p.level[j] + p.zeta_shift[j]
        p.logp[0] += math.log(width)


def add(p: Fields, tile: Tile) -> None:
    """As the first term, it overwrites what the last tile left."""
    for b in range(len(tile.top)):
        bands.write(tile, b, p.predictor, bands.filled(tile, b, p.zeta[tile.layer[tile.top[b]]]))


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        slope = bands.summed(tile, b, bands.read(tile, b, p.predictor))
        accumulate(p.zeta_sums, (tile.layer[tile.top[b]], 0), slope)


def finish(p: Fields) -> None:
    zeta, d_zeta = p.zeta, p.d_level
    drain(p.zeta_sums, d_zeta)
    if len(p.zeta_top):
        top = p.zeta_top[0], p.d_zeta_top[0]
        p.logp[0] += log_priors.hierarchy(
            zeta, d_zeta, *top, p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta
        )
    else:
        p.logp[0] += log_priors.normal(zeta, d_zeta, 0.0, p.single_tau2_zeta)
    for j in range(len(zeta)):
        weight = math.exp(p.sharpness[j])
        mean, square = p.mean_distance * weight, 1.0 + (p.sd_distance * weight) ** 2
        growth = 1.0 - 1.0 / square
        p.d_sharpness[j] += (
            d_zeta[j] * (mean + (zeta[j] - p.zeta_shift[j] - mean) * growth) + growth
        )
        p.d_zeta_shift[j] = d_zeta[j]
        p.d_level[j] *= math.sqrt(square)
