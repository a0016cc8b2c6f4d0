"""Ordered levels: the predictor plus a standard normal error falls between two cuts.

An interval is mirrored to the lower side of the normal, where both its tails are exact.
"""

import math

from ...compiler.fields import Scratch, Sums
from ...compiler.jit import Floats, Integers, Singles, scalar
from ...compiler.lanes import (
    accumulate,
    if_less,
    if_negative,
    lanes,
    larger,
    load,
    log,
    store,
    total,
)
from ...functions import log_priors
from ...functions.edges import HIGH, HIGH_BY_PREDICTOR, LOW, LOW_BY_PREDICTOR, OWN, decay
from ...functions.probit import DENSITY_AT_ZERO
from ...tiling.tiles import ORDINAL, Tile
from ..common import CommonFields
from .binary import scaled_tail

#: Stands for the cuts below the lowest level and above the highest.
FAR = 1e6
_FROM, _TO, _OUTER, _INNER = range(OWN, OWN + 4)


class Fields(CommonFields):
    log_level_width: Floats  # the inner levels of all ordinal layers
    d_log_level_width: Floats
    ordinal_layers: Integers
    anchor: Integers  # (layer,) the cut that is 0
    n_cuts: Integers  # (layer,)
    cuts: Singles  # (layer, cut)
    bounds: Singles  # (layer, cut) the `amount` that each cut lies at
    cut_sums: Sums  # (layer, cut, lane)
    paired: bool
    factors: Scratch  # (strip, lane)
    edges: Scratch  # (strip, row, lane)

    m_level_width: float
    v_level_width: float


def prepare(p: Fields) -> None:
    first = 0
    for j in p.ordinal_layers:
        place = 0.0
        for k in range(p.anchor[j]):
            place -= math.exp(p.log_level_width[first + k])
        for k in range(p.n_cuts[j] - 1):
            p.cuts[j, k], place = place, place + math.exp(p.log_level_width[first + k])
        p.cuts[j, p.n_cuts[j] - 1], first = place, first + p.n_cuts[j] - 1


@scalar
def _score(p: Fields, tile: Tile, surrogate: bool) -> None:
    edges, summed = p.edges, lanes(0)
    for s in range(len(tile.layer)):
        j = tile.layer[s]
        level, low, high = load(tile.amount, (s, 0)), lanes(-FAR), lanes(p.cuts[j, 0])
        for k in range(p.n_cuts[j]):
            low = if_less(p.bounds[j, k], level, p.cuts[j, k], low)
            high = if_less(p.bounds[j, k], level, p.cuts[j, k + 1], high)
        x = load(p.predictor, (s, 0))
        low, high = low - x, high - x
        mirrored = 0 - low - high
        store(p.factors, (s, 0), mirrored)
        store(edges, (s, _FROM, 0), if_negative(mirrored, 0 - high, low))
        store(edges, (s, _TO, 0), if_negative(mirrored, 0 - low, high))
    for s in range(len(tile.layer)):
        outer, inner = load(edges, (s, _FROM, 0)), load(edges, (s, _TO, 0))
        store(edges, (s, _OUTER, 0), scaled_tail(outer))
        store(edges, (s, _INNER, 0), scaled_tail(inner))
    for s in range(len(tile.layer)):
        outer, inner = load(edges, (s, _FROM, 0)), load(edges, (s, _TO, 0))
        store(edges, (s, _FROM, 0), decay(0.5 * (inner - outer) * (inner + outer)))
        store(p.predictor, (s, 0), decay(-0.5 * inner * inner))
    for s in range(len(tile.layer)):
        fall, inner = load(edges, (s, _FROM, 0)), load(edges, (s, _TO, 0))
        bell, mirrored = load(p.predictor, (s, 0)), load(p.factors, (s, 0))
        beyond, tail = fall * load(edges, (s, _OUTER, 0)), load(edges, (s, _INNER, 0))
        # The chance of the level, over the bell if both its ends are on one side.
        factor = larger(if_negative(inner, tail - beyond, 1 - bell * (tail + beyond)), lanes(1e-20))
        weight = load(tile.weight, (s, 0))
        slope = DENSITY_AT_ZERO * weight * if_negative(inner, 1, bell) / factor
        at_low, at_high = if_negative(mirrored, 1, fall), if_negative(mirrored, fall, 1)
        store(edges, (s, _FROM, 0), 0 - slope * at_low)
        store(edges, (s, _TO, 0), slope * at_high)
        store(p.predictor, (s, 0), slope * (at_low - at_high))
        if not surrogate:
            summed += weight * (log(factor) + if_negative(inner, -0.5 * inner * inner, 0))
        if p.paired:
            near, far = if_negative(inner, bell * tail, 1 - bell * tail), bell * beyond
            store(edges, (s, LOW, 0), if_negative(mirrored, 1 - near, far))
            store(edges, (s, HIGH, 0), if_negative(mirrored, 1 - far, near))
            store(edges, (s, LOW_BY_PREDICTOR, 0), -DENSITY_AT_ZERO * bell * at_low)
            store(edges, (s, HIGH_BY_PREDICTOR, 0), -DENSITY_AT_ZERO * bell * at_high)
    p.logp[0] += total(summed)


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0] == ORDINAL:
        _score(p, tile, False)


def surrogate_score(p: Fields, tile: Tile) -> None:
    if tile.family[0] == ORDINAL:
        _score(p, tile, True)


def share(p: Fields, tile: Tile) -> None:
    """A dyad moves the cuts on either side of its level."""
    if tile.family[0] != ORDINAL:
        return
    for s in range(len(tile.layer)):
        j, level = tile.layer[s], load(tile.amount, (s, 0))
        by_low, by_high = load(p.edges, (s, _FROM, 0)), load(p.edges, (s, _TO, 0))
        if p.paired:
            by_low -= load(p.edges, (s, LOW, 0)) * load(p.edges, (s, LOW_BY_PREDICTOR, 0))
            by_high -= load(p.edges, (s, HIGH, 0)) * load(p.edges, (s, HIGH_BY_PREDICTOR, 0))
        for k in range(p.n_cuts[j]):
            bound = p.bounds[j, k]
            next_above = if_less(level, p.bounds[j, k + 1], by_low, 0)
            accumulate(p.cut_sums, (j, k, 0), if_less(level, bound, by_high, next_above))
            by_high = if_less(level, bound, 0, by_high)


def finish(p: Fields) -> None:
    first = 0
    for j in p.ordinal_layers:
        by_all = by_lower = 0.0
        for k in range(p.n_cuts[j]):
            by_all += total(load(p.cut_sums, (j, k, 0)))
        for k in range(p.n_cuts[j]):
            by_lower += total(load(p.cut_sums, (j, k, 0)))
            store(p.cut_sums, (j, k, 0), lanes(0))
            if k < p.n_cuts[j] - 1:
                slope = by_all * (k >= p.anchor[j]) - by_lower
                p.d_log_level_width[first + k] += slope * math.exp(p.log_level_width[first + k])
        first += p.n_cuts[j] - 1
    widths = p.log_level_width, p.d_log_level_width
    p.logp[0] += log_priors.normal(*widths, p.m_level_width, p.v_level_width**2)
