"""Successes out of known trials, with the predictor as the log odds of one."""

import math
from typing import Any

import numpy as np

from ...compiler.fields import Scratch
from ...compiler.jit import Integers, Singles, scalar
from ...compiler.lanes import LANES, absolute, exp_below_zero, lanes, load, store, total
from ...functions.edges import HIGH, HIGH_BY_PREDICTOR, LOW, LOW_BY_PREDICTOR, OWN, decay
from ...functions.negative_binomial import below_and_at
from ...tiling.tiles import BINOMIAL, Tile
from ..common import CommonFields
from .count import logistic_terms

#: Beyond these log odds a value's edges no longer change in single precision.
FARTHEST = 30.0


class Fields(CommonFields):
    trials_channel: Integers  # (time, layer)
    tile_trials: Singles
    binomial_constant: float
    paired: bool
    edges: Scratch  # (strip, row, lane)


@scalar
def _fill_edges(edges: Any, tile: Tile, s: int) -> None:
    """Those of the values above 0, from the predictor and the trials in the strip's own rows.

    Fewer than y successes in n trials are fewer than y before the failure n - y + 1.
    """
    for lane in range(LANES):
        y, n = np.float64(tile.amount[s, lane]), np.float64(edges[s, OWN + 1, lane])
        if y > 0 and tile.weight[s, lane] > 0:
            x = min(max(np.float64(edges[s, OWN, lane]), -FARTHEST), FARTHEST)
            low, waiting, _, _ = below_and_at(y, n - y + 1, x)
            odds = math.exp(x)
            edges[s, LOW, lane], edges[s, HIGH, lane] = low, low + waiting * (1 + odds)
            edges[s, LOW_BY_PREDICTOR, lane] = -y * waiting
            edges[s, HIGH_BY_PREDICTOR, lane] = (y - n) * waiting * odds


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0] != BINOMIAL:
        return
    summed = lanes(0)
    for s in range(len(tile.layer)):
        n = load(p.tile_trials, (p.trials_channel[tile.time[0], tile.layer[s]], tile.pair[s]))
        x, y, weight = (
            load(p.predictor, (s, 0)),
            load(tile.amount, (s, 0)),
            load(tile.weight, (s, 0)),
        )
        up, down, to_fail, to_succeed = logistic_terms(x, exp_below_zero(0 - absolute(x)))
        store(p.predictor, (s, 0), weight * (y * down - (n - y) * up))
        summed += weight * (y * to_succeed + (n - y) * to_fail)
        if p.paired:
            none = decay(0 - n * to_fail)
            store(p.edges, (s, LOW, 0), lanes(0))
            store(p.edges, (s, LOW_BY_PREDICTOR, 0), lanes(0))
            store(p.edges, (s, HIGH, 0), none)
            store(p.edges, (s, HIGH_BY_PREDICTOR, 0), 0 - n * up * none)
            store(p.edges, (s, OWN, 0), x)
            store(p.edges, (s, OWN + 1, 0), n)
            _fill_edges(p.edges, tile, s)
    p.logp[0] -= total(summed)


def finish(p: Fields) -> None:
    p.likelihood[0] += p.binomial_constant
    p.logp[0] += p.binomial_constant
