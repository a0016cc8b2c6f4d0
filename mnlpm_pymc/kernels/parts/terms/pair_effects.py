"""Pair effects: one per unordered pair of actors, shared by all layers and both directions."""

import math
from typing import Any

from ...compiler.jit import index
from ...compiler.lanes import accumulate, load
from ...functions import log_priors


def prepare(p: Any) -> None:
    scale = math.exp(p.log_pair_scale[0])
    for arc in range(len(p.slot_of)):
        for n in range(index(len(p.bond))):
            p.bonds[0, p.slot_of[arc, n]] = scale * p.bond[n]


def add(p: Any, tile: Any) -> None:
    for s in range(len(tile.layer)):
        accumulate(p.predictor, (s, 0), load(p.tile_bonds, (0, tile.pair[s])))


def pull(p: Any, tile: Any) -> None:
    for s in range(len(tile.layer)):
        accumulate(p.d_tile_bonds, (0, tile.pair[s]), load(p.predictor, (s, 0)))


def finish(p: Any) -> None:
    scale, d_log_scale = math.exp(p.log_pair_scale[0]), 0.0
    for arc in range(len(p.slot_of)):
        for n in range(index(len(p.bond))):
            slope = scale * p.d_bonds[0, p.slot_of[arc, n]]
            p.d_bond[n] += slope
            d_log_scale += slope * p.bond[n]
    p.d_log_pair_scale[0] += d_log_scale
    p.logp[0] += log_priors.half_normal(p.log_pair_scale, p.d_log_pair_scale, p.pair_scale)
