"""Frank's copula between the two arcs of a valued pair. See ``model/likelihood/copula.py``."""

import math
from typing import Any

from ...compiler.fields import Scratch, Sums
from ...compiler.jit import Floats, Integers, Singles, scalar
from ...compiler.lanes import (
    Lanes,
    accumulate,
    exp_below_zero,
    if_less,
    lanes,
    larger,
    load,
    log,
    smaller,
    store,
    total,
)
from ...functions.edges import HIGH, LOW, hand_back
from ...tiling.tiles import CONTINUOUS, Tile
from ..common import CommonFields

#: The copula's parameter levels off here, where single precision would underflow.
STRONGEST = 36.0
_WEAKEST, _SHORT = 1e-3, 0.3


class Fields(CommonFields):
    mutual: Floats  # (directed layer,) `reciprocity`
    d_mutual: Floats
    copula_layers: Integers  # (directed layer,) its place among all layers, or -1 if it is binary
    frank: Singles  # (layer, 4) the parameter's sign, its size, exp(-size) and one less that
    frank_sums: Sums  # (layer, lane)
    edges: Scratch  # (strip, row, lane)
    normal_arcs: bool  # whether the continuous layers are left to `normal_copula`


def prepare(p: Fields) -> None:
    for n in range(len(p.mutual)):
        if p.copula_layers[n] >= 0:
            j, strength = p.copula_layers[n], STRONGEST * math.tanh(2 * p.mutual[n] / STRONGEST)
            size = max(abs(strength), _WEAKEST)
            p.frank[j, 0], p.frank[j, 1] = math.copysign(1, strength), size
            p.frank[j, 2], p.frank[j, 3] = math.exp(-size), -math.expm1(-size)


@scalar
def _short_mean(z: Lanes) -> Lanes:
    return 1 - z * (1 / 2 - z * (1 / 6 - z * (1 / 24 - z * (1 / 120 - z * (1 / 720)))))


@scalar
def _mean_decay(z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """``exp(-z)``, its mean from 0 to z, and the derivative of the log of that mean."""
    end, per_z = exp_below_zero(0 - z), 1 / larger(z, lanes(_SHORT))
    mean = if_less(z, _SHORT, _short_mean(z), (1 - end) * per_z)
    return end, mean, if_less(z, _SHORT, z * (1 / 12 - z * z / 720) - 0.5, (end / mean - 1) * per_z)


@scalar
def _corner(a: Lanes, b: Lanes, v: Lanes, size: float, end: float, span: float) -> Any:
    """The inverse of ``a + b - ab - end``, and over that sum ``a(1 - b)`` and ``b(1 - a)``."""
    fallen = size * v * _short_mean(size * v) if size < _SHORT else 1 - b
    inverse = 1 / (a * fallen + (span - fallen if size < _SHORT else b - end))
    return inverse, a * fallen * inverse, b * (1 - a) * inverse


def score(p: Fields, tile: Tile) -> None:
    if not tile.family[0] or (p.normal_arcs and tile.family[0] == CONTINUOUS):
        return
    edges, summed = p.edges, lanes(0)
    for s in range(0, len(tile.layer), 2):
        j = tile.layer[s]
        sign, size, end, span = p.frank[j, 0], p.frank[j, 1], p.frank[j, 2], p.frank[j, 3]
        weight = smaller(load(tile.weight, (s, 0)), load(tile.weight, (s + 1, 0)))
        u0, u1 = load(edges, (s, LOW, 0)), load(edges, (s, HIGH, 0))
        v0, v1 = load(edges, (s + 1, LOW, 0)), load(edges, (s + 1, HIGH, 0))
        if sign < 0:
            v0, v1 = 1 - v1, 1 - v0
        across, up = larger(u1 - u0, lanes(0)), larger(v1 - v0, lanes(0))
        a, b = exp_below_zero(-size * u0), exp_below_zero(-size * v0)
        (a_end, a_mean, a_slope), (b_end, b_mean, b_slope) = (
            _mean_decay(size * across),
            _mean_decay(size * up),
        )
        first, first_by_u, first_by_v = _corner(a, b, v0, size, end, span)
        last, last_by_u, last_by_v = _corner(a * a_end, b * b_end, v1, size, end, span)
        density = size * span * (a * first * a_mean) * (b * last * b_mean)
        q = size * density * across * up
        per_q = 1 / larger(q, lanes(0.1))
        short = 1 - q * (1 / 2 - q * (1 / 3 - q * (1 / 4 - q * (1 / 5 - q * 0.153))))
        ratio = if_less(q, 0.1, short, log(1 + q) * per_q)
        summed += weight * log(density * ratio)

        kept = 1 / ((1 + q) * ratio)
        lost = if_less(q, 0.1, q * (5 / 12 - q * (3 / 8 - q * 0.32)) - 0.5, (kept - 1) * per_q)
        by_area, pull = weight * lost * size * density, weight * kept * size
        by_u0 = pull * (first_by_u - 1 - a_slope) - by_area * up
        hand_back(edges, p.predictor, s, by_u0, pull * (last_by_u + a_slope) + by_area * up)
        by_v0 = pull * (first_by_v - 1 - b_slope) - by_area * across
        by_v1 = pull * (last_by_v + b_slope) + by_area * across
        if sign < 0:
            by_v0, by_v1 = 0 - by_v1, 0 - by_v0
        hand_back(edges, p.predictor, s + 1, by_v0, by_v1)
        by_size = u0 * (first_by_u - 1) + v0 * (first_by_v - 1) + u1 * last_by_u + v1 * last_by_v
        by_size += across * a_slope + up * b_slope + 1 / size + end * (1 / span - first - last)
        accumulate(p.frank_sums, (j, 0), sign * weight * (kept * by_size + lost * q / size))
    p.logp[0] += total(summed)


def finish(p: Fields) -> None:
    for n in range(len(p.mutual)):
        if p.copula_layers[n] >= 0:
            slope = total(load(p.frank_sums, (p.copula_layers[n], 0)))
            p.d_mutual[n] += 2 * (1 - math.tanh(2 * p.mutual[n] / STRONGEST) ** 2) * slope
    for j in range(len(p.frank_sums)):
        store(p.frank_sums, (j, 0), lanes(0))
