"""The logistic log-likelihood of independent ties that are 0 or 1, in single precision."""

from ...compiler.fields import Scratch
from ...compiler.jit import scalar
from ...compiler.lanes import (
    Lanes,
    absolute,
    exp_below_zero,
    if_negative,
    lanes,
    larger,
    load,
    log,
    nearest,
    power_of_two,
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


@scalar
def approximate_odds(log_odds: Lanes) -> Lanes:
    """``exp`` to one part in 10,000, clipped so that products of a few stay in range.

    It is as good in the tails, where a sparse network has nearly all its dyads.
    """
    twos = 1.4426950408889634 * larger(smaller(log_odds, lanes(14)), lanes(-20))
    whole = nearest(twos)
    r = twos - whole
    return power_of_two(whole) * (0.9999281 + r * (0.6932610 + r * (0.2426111 + r * 0.0551716)))


def surrogate_score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    for s in range(len(tile.layer)):
        odds = approximate_odds(load(p.predictor, (s, 0)))
        slope = load(tile.value, (s, 0)) - odds / (1 + odds)
        store(p.predictor, (s, 0), slope * load(tile.weight, (s, 0)))
