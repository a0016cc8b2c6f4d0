"""Standardised values that are normal around the predictor."""

import math
from typing import Any

from ...compiler.lanes import accumulate, lanes, load, store, total
from ...functions import log_priors
from ...functions.edges import HIGH, HIGH_BY_PREDICTOR, LOW, LOW_BY_PREDICTOR, OWN, normal_curve
from ...tiling.tiles import CONTINUOUS


def prepare(p: Any) -> None:
    for n in range(len(p.log_noise)):
        j = p.continuous_layers[n]
        p.per_noise[j], p.noise_log[j] = math.exp(-p.log_noise[n]), p.log_noise[n]


def score(p: Any, tile: Any) -> None:
    summed = lanes(0)
    for s in range(len(tile.layer) * (tile.family[0] == CONTINUOUS)):
        j, weight = tile.layer[s], load(tile.weight, (s, 0))
        value = load(tile.amount, (s, 0)) + p.at_zero[j]
        z = (value - load(p.predictor, (s, 0))) * p.per_noise[j]
        store(p.predictor, (s, 0), weight * z * p.per_noise[j])
        accumulate(p.noise_sums, (j, 0), weight * (z * z - 1))
        summed += weight * (0.5 * z * z + p.noise_log[j])
        if p.paired:
            edge, density = normal_curve(z)
            for row, slope_row in (LOW, LOW_BY_PREDICTOR), (HIGH, HIGH_BY_PREDICTOR):
                store(p.edges, (s, row, 0), edge)
                store(p.edges, (s, slope_row, 0), -p.per_noise[j] * density)
            store(p.edges, (s, OWN, 0), 0 - z * density)
    p.logp[0] -= total(summed)


def share(p: Any, tile: Any) -> None:
    for s in range(len(tile.layer) * (p.paired and tile.family[0] == CONTINUOUS)):
        by_edge = load(p.edges, (s, LOW, 0)) + load(p.edges, (s, HIGH, 0))
        accumulate(p.noise_sums, (tile.layer[s], 0), by_edge * load(p.edges, (s, OWN, 0)))


def finish(p: Any) -> None:
    for n in range(len(p.log_noise)):
        p.d_log_noise[n] += total(load(p.noise_sums, (p.continuous_layers[n], 0)))
        store(p.noise_sums, (p.continuous_layers[n], 0), lanes(0))
    p.likelihood[0] += p.continuous_constant
    p.logp[0] += log_priors.normal(p.log_noise, p.d_log_noise, p.m_noise, p.v_noise**2)
