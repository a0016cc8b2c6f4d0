"""Pair effects: one per unordered pair of actors, shared by all layers and both directions."""

import math

from ...compiler.fields import TableSums
from ...compiler.jit import Floats, Integers, Singles, index
from ...compiler.lanes import accumulate, load
from ...functions import log_priors
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    log_pair_scale: Floats  # (1,)
    d_log_pair_scale: Floats
    pair_z: Floats  # (pair,) the effects in standard units
    d_pair_z: Floats
    slot_of: Integers  # (arc, pair)
    pair_effects: Singles  # (1, slot)
    d_pair_effects: Singles
    tile_pair_effects: Singles
    d_tile_pair_effects: TableSums

    pair_scale: float


def prepare(p: Fields) -> None:
    scale = math.exp(p.log_pair_scale[0])
    for arc in range(len(p.slot_of)):
        for n in range(index(len(p.pair_z))):
            p.pair_effects[0, p.slot_of[arc, n]] = scale * p.pair_z[n]


def add(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        accumulate(p.predictor, (s, 0), load(p.tile_pair_effects, (0, tile.pair[s])))


def pull(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        accumulate(p.d_tile_pair_effects, (0, tile.pair[s]), load(p.predictor, (s, 0)))


def finish(p: Fields) -> None:
    scale, d_log_scale = math.exp(p.log_pair_scale[0]), 0.0
    for arc in range(len(p.slot_of)):
        for n in range(index(len(p.pair_z))):
            slope = scale * p.d_pair_effects[0, p.slot_of[arc, n]]
            p.d_pair_z[n] += slope
            d_log_scale += slope * p.pair_z[n]
    p.d_log_pair_scale[0] += d_log_scale
    p.logp[0] += log_priors.half_normal(p.log_pair_scale, p.d_log_pair_scale, p.pair_scale)
