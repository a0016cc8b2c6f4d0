"""Counts: negative binomial, with the predictor as the log of the mean.

The gamma functions depend on the values alone, so they are summed over the distinct ones.
"""

import math
from typing import Any

import numpy as np

from ...compiler.fields import Scratch, Sums
from ...compiler.jit import Floats, Integers, Singles, scalar
from ...compiler.lanes import (
    LANES,
    Lanes,
    absolute,
    accumulate,
    exp_below_zero,
    if_negative,
    lanes,
    load,
    store,
    total,
)
from ...functions import log_priors
from ...functions.edges import HIGH, HIGH_BY_PREDICTOR, LOW, LOW_BY_PREDICTOR, OWN, decay
from ...functions.negative_binomial import below_and_at, digamma
from ...tiling.tiles import COUNT, Tile
from ..common import CommonFields


class Fields(CommonFields):
    log_dispersion: Floats  # (count layer,)
    d_log_dispersion: Floats
    count_layers: Integers  # (count layer,)
    log_shape: Singles  # (layer,)
    count_shape: Singles  # (layer,)
    tally: Floats  # (distinct count, 2) each value above 0, and how often it occurs
    tally_starts: Integers  # (count layer + 1,)
    count_constant: float
    dispersion_sums: Sums  # (layer, lane)
    paired: bool
    factors: Scratch  # (strip, lane)
    edges: Scratch  # (strip, row, lane)

    m_dispersion: float
    v_dispersion: float


def prepare(p: Fields) -> None:
    for n in range(len(p.log_dispersion)):
        j = p.count_layers[n]
        p.log_shape[j], p.count_shape[j] = -p.log_dispersion[n], math.exp(-p.log_dispersion[n])


@scalar
def logistic_terms(t: Lanes, small: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The logistic function and softplus, each of ``t`` and of ``-t``, given ``exp(-|t|)``."""
    inverse = 1 / ((1 + small) * (2 + small))
    larger, ratio = (2 + small) * inverse, small * (1 + small) * inverse
    s = ratio * ratio
    rest = ratio * (
        2 + s * (2 / 3 + s * (0.4 + s * (2 / 7 + s * (2 / 9 + s * (0.18 + s * 0.187)))))
    )
    up, down = if_negative(t, small * larger, larger), if_negative(t, larger, small * larger)
    return up, down, if_negative(t, rest, rest + t), if_negative(t, rest - t, rest)


@scalar
def _fill_edges(edges: Any, tile: Tile, s: int, t: Lanes, shape: float) -> None:
    up, _, rate, _ = logistic_terms(t, exp_below_zero(0 - absolute(t)))
    none = decay(-shape * rate)
    for row in LOW, LOW_BY_PREDICTOR, OWN:
        store(edges, (s, row, 0), lanes(0))
    store(edges, (s, HIGH, 0), none)
    store(edges, (s, HIGH_BY_PREDICTOR, 0), -shape * up * none)
    store(edges, (s, OWN + 1, 0), shape * (up - rate) * none)
    store(edges, (s, OWN + 2, 0), t)
    store(edges, (s, OWN + 3, 0), up)
    for lane in range(LANES):
        y = np.float64(tile.amount[s, lane])
        if y > 0 and tile.weight[s, lane] > 0:
            low, mass, by_low, by_mass = below_and_at(y, shape, np.float64(edges[s, OWN + 2, lane]))
            falls = y * mass, (y + shape) * edges[s, OWN + 3, lane] * mass
            edges[s, LOW, lane], edges[s, HIGH, lane] = low, low + mass
            edges[s, LOW_BY_PREDICTOR, lane] = -falls[0]
            edges[s, HIGH_BY_PREDICTOR, lane] = -falls[1]
            edges[s, OWN, lane] = by_low + falls[0]
            edges[s, OWN + 1, lane] = by_low + by_mass + falls[1]


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0] != COUNT:
        return
    summed = lanes(0)
    for s in range(len(tile.layer)):
        j = tile.layer[s]
        t = load(p.predictor, (s, 0)) - p.log_shape[j]
        store(p.predictor, (s, 0), t)
        store(p.factors, (s, 0), exp_below_zero(0 - absolute(t)))
    if p.paired:
        for s in range(len(tile.layer)):
            shape = np.float64(p.count_shape[tile.layer[s]])
            _fill_edges(p.edges, tile, s, load(p.predictor, (s, 0)), shape)
    for s in range(len(tile.layer)):
        j, weight = tile.layer[s], load(tile.weight, (s, 0))
        y, shape = weight * load(tile.amount, (s, 0)), weight * p.count_shape[j]
        up, down, rate, other = logistic_terms(load(p.predictor, (s, 0)), load(p.factors, (s, 0)))
        slope = y * down - shape * up
        store(p.predictor, (s, 0), slope)
        accumulate(p.dispersion_sums, (j, 0), slope + shape * rate)
        summed += y * other + shape * rate
    p.logp[0] -= total(summed)


def share(p: Fields, tile: Tile) -> None:
    if tile.family[0] != COUNT or not p.paired:
        return
    for s in range(len(tile.layer)):
        by_low = load(p.edges, (s, LOW, 0)) * load(p.edges, (s, OWN, 0))
        by_high = load(p.edges, (s, HIGH, 0)) * load(p.edges, (s, OWN + 1, 0))
        accumulate(p.dispersion_sums, (tile.layer[s], 0), 0 - by_low - by_high)


def finish(p: Fields) -> None:
    ways = p.count_constant
    for n in range(len(p.log_dispersion)):
        j, shape = p.count_layers[n], math.exp(-p.log_dispersion[n])
        p.d_log_dispersion[n] += total(load(p.dispersion_sums, (j, 0)))
        store(p.dispersion_sums, (j, 0), lanes(0))
        y, gain, slope = 0.0, 0.0, 0.0
        for m in range(p.tally_starts[n], p.tally_starts[n + 1]):
            if p.tally[m, 0] == y + 1:
                gain, slope = gain + math.log(shape + y), slope + 1 / (shape + y)
            else:
                gain = math.lgamma(shape + p.tally[m, 0]) - math.lgamma(shape)
                slope = digamma(shape + p.tally[m, 0]) - digamma(shape)
            y, ways = p.tally[m, 0], ways + p.tally[m, 1] * gain
            p.d_log_dispersion[n] -= p.tally[m, 1] * shape * slope
    p.likelihood[0] += ways
    prior = log_priors.normal(
        p.log_dispersion, p.d_log_dispersion, p.m_dispersion, p.v_dispersion**2
    )
    p.logp[0] += ways + prior
