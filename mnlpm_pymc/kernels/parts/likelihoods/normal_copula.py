"""Bivariate normal arcs of a continuous pair. See ``model/likelihood/normal_copula.py``."""

import math

from ...compiler.fields import Scratch, Sums
from ...compiler.jit import Floats, Integers, Singles
from ...compiler.lanes import accumulate, lanes, load, smaller, store, total
from ...functions.edges import LOW, hand_back
from ...tiling.tiles import CONTINUOUS, Tile
from ..common import CommonFields


class Fields(CommonFields):
    mutual: Floats  # (directed layer,) `reciprocity`
    d_mutual: Floats
    normal_layers: Integers  # (correlated layer, 2) its place among all and among the directed
    arc_terms: Singles  # (layer, 3) the correlation, 1 / (1 - its square), and half the log of that
    arc_sums: Sums  # (layer, lane)
    edges: Scratch  # (strip, row, lane) with the standard scores


def prepare(p: Fields) -> None:
    for n in range(len(p.normal_layers)):
        j, angle = (
            p.normal_layers[n, 0],
            math.pi / 2 * math.tanh(p.mutual[p.normal_layers[n, 1]] / 4),
        )
        p.arc_terms[j, 0], p.arc_terms[j, 1] = math.sin(angle), 1 / math.cos(angle) ** 2
        p.arc_terms[j, 2] = -math.log(math.cos(angle))


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0] != CONTINUOUS:
        return
    summed = lanes(0)
    for s in range(0, len(tile.layer), 2):
        j = tile.layer[s]
        rho, gain, constant = p.arc_terms[j, 0], p.arc_terms[j, 1], p.arc_terms[j, 2]
        weight = smaller(load(tile.weight, (s, 0)), load(tile.weight, (s + 1, 0)))
        one, other = load(p.edges, (s, LOW, 0)), load(p.edges, (s + 1, LOW, 0))
        miss, other_miss = one - rho * other, other - rho * one
        summed += weight * (constant + 0.5 * (one * one - gain * miss * miss))
        hand_back(p.edges, p.predictor, s, weight * gain * rho * other_miss, lanes(0))
        hand_back(p.edges, p.predictor, s + 1, weight * gain * rho * miss, lanes(0))
        accumulate(p.arc_sums, (j, 0), weight * gain * (rho + gain * miss * other_miss))
    p.logp[0] += total(summed)


def finish(p: Fields) -> None:
    for n in range(len(p.normal_layers)):
        j, own = p.normal_layers[n, 0], p.normal_layers[n, 1]
        share = math.tanh(p.mutual[own] / 4)
        by_mutual = math.cos(math.pi / 2 * share) * math.pi / 8 * (1 - share * share)
        p.d_mutual[own] += by_mutual * total(load(p.arc_sums, (j, 0)))
    for j in range(len(p.arc_sums)):
        store(p.arc_sums, (j, 0), lanes(0))
