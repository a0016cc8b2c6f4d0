"""Standardised values that are normal around the predictor."""

import math

from ...compiler.fields import Scratch, Sums
from ...compiler.jit import Floats, Integers, Singles
from ...compiler.lanes import accumulate, lanes, load, store, total
from ...functions import log_priors
from ...functions.edges import HIGH, HIGH_BY_PREDICTOR, LOW, LOW_BY_PREDICTOR, OWN, normal_curve
from ...tiling.tiles import CONTINUOUS, Tile
from ..common import CommonFields


class Fields(CommonFields):
    log_noise: Floats  # (continuous layer,)
    d_log_noise: Floats
    continuous_layers: Integers
    per_noise: Singles  # (layer,)
    noise_log: Singles  # (layer,)
    at_zero: Singles  # (layer,) the standardised value of 0
    continuous_constant: float
    noise_sums: Sums  # (layer, lane)
    paired: bool
    normal_arcs: bool  # whether the copula takes standard scores in place of edges
    edges: Scratch  # (strip, row, lane)

    m_noise: float
    v_noise: float


def prepare(p: Fields) -> None:
    for n in range(len(p.log_noise)):
        j = p.continuous_layers[n]
        p.per_noise[j], p.noise_log[j] = math.exp(-p.log_noise[n]), p.log_noise[n]


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0] != CONTINUOUS:
        return
    summed = lanes(0)
    for s in range(len(tile.layer)):
        j, weight = tile.layer[s], load(tile.weight, (s, 0))
        value = load(tile.amount, (s, 0)) + p.at_zero[j]
        z = (value - load(p.predictor, (s, 0))) * p.per_noise[j]
        store(p.predictor, (s, 0), weight * z * p.per_noise[j])
        accumulate(p.noise_sums, (j, 0), weight * (z * z - 1))
        summed += weight * (0.5 * z * z + p.noise_log[j])
        if p.paired:
            edge, density = (z, lanes(1)) if p.normal_arcs else normal_curve(z)
            for row, slope_row in (LOW, LOW_BY_PREDICTOR), (HIGH, HIGH_BY_PREDICTOR):
                store(p.edges, (s, row, 0), edge)
                store(p.edges, (s, slope_row, 0), -p.per_noise[j] * density)
            store(p.edges, (s, OWN, 0), 0 - z * density)
    p.logp[0] -= total(summed)


def share(p: Fields, tile: Tile) -> None:
    if tile.family[0] != CONTINUOUS or not p.paired:
        return
    for s in range(len(tile.layer)):
        by_edge = load(p.edges, (s, LOW, 0)) + load(p.edges, (s, HIGH, 0))
        accumulate(p.noise_sums, (tile.layer[s], 0), by_edge * load(p.edges, (s, OWN, 0)))


def finish(p: Fields) -> None:
    for n in range(len(p.log_noise)):
        p.d_log_noise[n] += total(load(p.noise_sums, (p.continuous_layers[n], 0)))
        store(p.noise_sums, (p.continuous_layers[n], 0), lanes(0))
    p.likelihood[0] += p.continuous_constant
    p.logp[0] += log_priors.normal(p.log_noise, p.d_log_noise, p.m_noise, p.v_noise**2)
