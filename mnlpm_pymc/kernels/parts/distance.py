"""Minus the distance between two positions, times ``exp(w)``.

``sharpness`` is the log weight after the layer's positions are scaled to unit spread, which keeps
the layer's density in place while they move.
"""

import math
from typing import Any

from .. import bands, priors
from ..lanes import LANES, accumulate, inverse_root, lanes, load, total
from ..pairwise import TINY

#: Added to a layer's variance, so that its log is smooth when all actors coincide.
VARIANCE_FLOOR = 0.01


def prepare(p: Any) -> None:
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
        p.spread[j] = VARIANCE_FLOOR + (total(squares) / (roles * p.n_actors) - centers) / K
        p.w[j] = p.sharpness[j] - 0.5 * math.log(p.spread[j])
        p.per_length[j] = -math.exp(p.w[j])


def add(p: Any, tile: Any) -> None:
    for b in range(len(tile.top)):
        square = bands.filled(tile, b, TINY)
        for k in range(len(p.tile_positions)):
            gap = bands.near(tile, b, p.tile_positions, k) - bands.far(tile, b, p.tile_positions, k)
            square += gap * gap
        inverse = inverse_root(square)
        ratio = p.per_length[tile.layer[tile.top[b]]] * inverse
        bands.write(tile, b, p.ratios, ratio)
        bands.write(tile, b, p.predictor, bands.read(tile, b, p.predictor) + ratio * square)


def pull(p: Any, tile: Any) -> None:
    for b in range(len(tile.top)):
        slope = bands.read(tile, b, p.predictor) * bands.read(tile, b, p.ratios)
        for k in range(len(p.tile_positions)):
            gap = bands.near(tile, b, p.tile_positions, k) - bands.far(tile, b, p.tile_positions, k)
            bands.add_to_ends(tile, b, p.d_tile_positions, k, -1, slope * gap)


def finish(p: Any) -> None:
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
        p.logp[0] += priors.hierarchy(w, d_w, *top, mean, p.v_theta, p.a_theta, p.b_theta)
        p.d_log_kappa2[0] += 0.5 * (p.w_top[0, 0] - mean) / p.v_theta**2
    else:
        p.logp[0] += priors.normal(w, d_w, 0.5 * math.log(p.single_sigma2), p.single_tau2_theta)
    for j in range(n_layers):
        radial = -d_w[j] / (p.spread[j] * roles * K * p.n_actors)
        for i in range(0, p.n_actors, LANES):
            for r in range(roles):
                for k in range(K):
                    outwards = load(p.positions, (k, r, j, i)) - p.centroid[j, k]
                    accumulate(p.d_positions, (k, r, j, i), radial * outwards)
