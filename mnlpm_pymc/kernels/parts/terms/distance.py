"""Minus the distance between two positions, times ``exp(w)``.

``sharpness`` is the log weight after the layer's positions are scaled to unit spread, which keeps
the layer's density in place while they move.
"""

import math
from typing import Any

from ...compiler.fields import Scratch, TableSums
from ...compiler.jit import Floats, Singles, scalar
from ...compiler.lanes import LANES, accumulate, approximate_inverse_root, lanes, load, total
from ...functions import log_priors
from ...pairwise import TINY
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields

#: Added to a layer's variance, so that its log is smooth when all actors coincide.
VARIANCE_FLOOR = 0.01
_BLUNT = 0.03  # in units of the predictor


class Fields(CommonFields):
    sharpness: Floats  # (layer,)
    d_sharpness: Floats
    w_top: Floats  # (1, 2) mu_w and log tau2_theta, or empty for independent layers
    d_w_top: Floats
    log_kappa2: Floats  # (1,)
    d_log_kappa2: Floats
    axes: int  # that the spread is divided by
    w: Floats  # (layer,)
    spread: Floats  # (layer,) the variance of its positions
    centroid: Singles  # (layer, axis)
    per_length: Singles  # (layer,) -exp(w)
    ratios: Scratch  # (strip, lane) `per_length` over the distance
    positions: Singles  # (axis, role, layer, slot)
    d_positions: Singles
    tile_positions: Singles
    d_tile_positions: TableSums

    single_sigma2: float
    single_tau2_theta: float
    a_theta: float
    b_theta: float
    m_theta: float
    v_theta: float


def prepare(p: Fields) -> None:
    K, roles, n_layers, _ = p.positions.shape
    for j in range(n_layers):
        squares, centers = lanes(0), 0.0
        for k in range(K):
            summed = lanes(0)
            for r in range(roles):
                for i in range(0, p.n_actors, LANES):  # the lanes past the last actor are zero
                    position = load(p.positions, (k, r, j, i))
                    summed, squares = summed + position, squares + position * position
            p.centroid[j, k] = total(summed) / (roles * p.n_actors)
            centers += p.centroid[j, k] ** 2
        p.spread[j] = VARIANCE_FLOOR + (total(squares) / (roles * p.n_actors) - centers) / p.axes
        p.w[j] = p.sharpness[j] - 0.5 * math.log(p.spread[j])
        p.per_length[j] = -math.exp(p.w[j])


@scalar
def _add(tile: Tile, b: int, tables: Any, per_length: float, floor: float, surrogate: bool) -> None:
    (positions, ratios, predictor), square = tables, bands.filled(tile, b, floor)
    for k in range(len(positions)):
        gap = bands.near(tile, b, positions, k) - bands.far(tile, b, positions, k)
        square += gap * gap
    inverse = approximate_inverse_root(square)
    if not surrogate:  # one step of Newton's method
        inverse *= 1.5 - 0.5 * inverse * (square * inverse)
    ratio = per_length * inverse
    bands.write(tile, b, ratios, ratio)
    bands.write(tile, b, predictor, bands.read(tile, b, predictor) + ratio * square)


def add(p: Fields, tile: Tile) -> None:
    tables = p.tile_positions, p.ratios, p.predictor
    for b in range(len(tile.top)):
        _add(tile, b, tables, p.per_length[tile.layer[tile.top[b]]], TINY, False)


def surrogate_add(p: Fields, tile: Tile) -> None:
    """A distance has a sharp tip at zero, which a path follows better if it is blunted."""
    tables = p.tile_positions, p.ratios, p.predictor
    for b in range(len(tile.top)):
        per_length = p.per_length[tile.layer[tile.top[b]]]
        _add(tile, b, tables, per_length, (_BLUNT / max(-per_length, 2.0)) ** 2, True)


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        slope = bands.read(tile, b, p.predictor) * bands.read(tile, b, p.ratios)
        for k in range(len(p.tile_positions)):
            gap = bands.near(tile, b, p.tile_positions, k) - bands.far(tile, b, p.tile_positions, k)
            bands.add_to_ends(tile, b, p.d_tile_positions, k, -1, slope * gap)


def finish(p: Fields) -> None:
    w, d_w, (K, roles, n_layers, _) = p.w, p.d_sharpness, p.positions.shape
    for j in range(n_layers):  # raising w does what scaling the layer's positions would
        summed = lanes(0)
        for i in range(0, p.n_actors, LANES):
            real = load(p.is_actor, (i,))
            for r in range(roles):
                for k in range(K):
                    outwards = load(p.positions, (k, r, j, i)) - p.centroid[j, k]
                    summed += real * outwards * load(p.d_positions, (k, r, j, i))
        d_w[j] += total(summed)
    if len(p.w_top):
        top, mean = (p.w_top[0], p.d_w_top[0]), p.m_theta + 0.5 * p.log_kappa2[0]
        p.logp[0] += log_priors.hierarchy(w, d_w, *top, mean, p.v_theta, p.a_theta, p.b_theta)
        p.d_log_kappa2[0] += 0.5 * (p.w_top[0, 0] - mean) / p.v_theta**2
    else:
        p.logp[0] += log_priors.normal(w, d_w, 0.5 * math.log(p.single_sigma2), p.single_tau2_theta)
    for j in range(n_layers):
        radial = -d_w[j] / (p.spread[j] * roles * p.axes * p.n_actors)
        for i in range(0, p.n_actors, LANES):
            for r in range(roles):
                for k in range(K):
                    outwards = load(p.positions, (k, r, j, i)) - p.centroid[j, k]
                    accumulate(p.d_positions, (k, r, j, i), radial * outwards)
