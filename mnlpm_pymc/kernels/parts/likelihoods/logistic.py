"""The logistic log-likelihood of independent ties that are 0 or 1, in single precision."""

from ...compiler.fields import Scratch
from ...compiler.lanes import (
    absolute,
    exp_below_zero,
    if_negative,
    lanes,
    load,
    log,
    smaller,
    store,
    total,
)
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    factors: Scratch  # (strip, lane)


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    summed = lanes(0)
    for s in range(len(tile.layer)):
        store(p.factors, (s, 0), exp_below_zero(0 - absolute(load(p.predictor, (s, 0)))))
    for s in range(len(tile.layer)):
        sign, weight = 2 * load(tile.value, (s, 0)) - 1, load(tile.weight, (s, 0))
        z, odds = sign * load(p.predictor, (s, 0)), load(p.factors, (s, 0))
        store(p.predictor, (s, 0), sign * weight * if_negative(z, 1, odds) / (1 + odds))
        summed += weight * (smaller(z, lanes(0)) - log(1 + odds))
    p.logp[0] += total(summed)


def surrogate_score(p: Fields, tile: Tile) -> None:
    """``exp`` is a short series raised to the eighth power."""
    if tile.family[0]:
        return
    for s in range(len(tile.layer)):
        x = load(p.predictor, (s, 0))
        t = 0.125 * smaller(absolute(x), lanes(40))
        odds = 1 + t * (1 + t * (0.5 + t * 0.185))
        odds *= odds
        odds *= odds
        small = 1 / (1 + odds * odds)
        slope = load(tile.value, (s, 0)) - if_negative(x, small, 1 - small)
        store(p.predictor, (s, 0), slope * load(tile.weight, (s, 0)))
