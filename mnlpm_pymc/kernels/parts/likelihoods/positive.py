"""Zero or an amount: a probit for which, and a normal for the standardised log of the amount."""

import math

from ...compiler.fields import Scratch, Sums
from ...compiler.jit import Floats, Integers, Singles
from ...compiler.lanes import accumulate, if_negative, lanes, load, log, store, total
from ...functions import log_priors
from ...functions.edges import (
    HIGH,
    HIGH_BY_PREDICTOR,
    LOW,
    LOW_BY_PREDICTOR,
    OWN,
    decay,
    normal_curve,
)
from ...functions.probit import DENSITY_AT_ZERO
from ...tiling.tiles import POSITIVE, Tile
from ..common import CommonFields
from .binary import scaled_tail

#: The columns of ``amount_terms``, and the first three those of ``amount_sums``.
_MEAN, _SLOPE, _LOG_NOISE, _PER_NOISE = range(4)
_PREDICTOR, _RESIDUAL, _EDGE_BY_RESIDUAL, _COUNTS = range(OWN, OWN + 4)


class Fields(CommonFields):
    amount_mean: Floats  # (positive layer,)
    d_amount_mean: Floats
    amount_slope: Floats
    d_amount_slope: Floats
    log_amount_noise: Floats
    d_log_amount_noise: Floats
    positive_layers: Integers
    amount_terms: Singles  # (layer, 4)
    positive_constant: float
    amount_sums: Sums  # (layer, 3, lane)
    paired: bool
    edges: Scratch  # (strip, row, lane)

    m_amount_mean: float
    v_amount_mean: float
    m_amount_noise: float
    v_amount_noise: float
    m_amount_slope: float
    v_amount_slope: float


def prepare(p: Fields) -> None:
    for n in range(len(p.amount_mean)):
        j = p.positive_layers[n]
        p.amount_terms[j, _MEAN], p.amount_terms[j, _SLOPE] = p.amount_mean[n], p.amount_slope[n]
        p.amount_terms[j, _LOG_NOISE] = p.log_amount_noise[n]
        p.amount_terms[j, _PER_NOISE] = math.exp(-p.log_amount_noise[n])


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0] != POSITIVE:
        return
    summed, terms = lanes(0), p.amount_terms
    for s in range(len(tile.layer)):
        j, x = tile.layer[s], load(p.predictor, (s, 0))
        some, weight = load(tile.value, (s, 0)), load(tile.weight, (s, 0))
        side, exponent, tail = (2 * some - 1) * x, -0.5 * x * x, scaled_tail(x)
        bell = decay(exponent)
        factor = if_negative(side, tail, 1 - bell * tail)
        slope = DENSITY_AT_ZERO * (2 * some - 1) * if_negative(side, 1, bell) / factor
        z = load(tile.amount, (s, 0)) - terms[j, _MEAN] - terms[j, _SLOPE] * x
        z, z_by_x = some * z * terms[j, _PER_NOISE], -terms[j, _SLOPE] * terms[j, _PER_NOISE]
        store(p.predictor, (s, 0), weight * (slope - z * z_by_x))
        store(p.edges, (s, _PREDICTOR, 0), x)
        store(p.edges, (s, _RESIDUAL, 0), z)
        store(p.edges, (s, _COUNTS, 0), weight * some)
        amount = 0.5 * z * z + some * terms[j, _LOG_NOISE]
        summed += weight * (log(factor) + if_negative(side, exponent, 0) - amount)
        if p.paired:
            chance, (above, density) = (
                if_negative(x, bell * tail, 1 - bell * tail),
                normal_curve(0 - z),
            )
            above, by_z = if_negative(0 - some, above, 1), some * chance * density
            edge, by_x = 1 - chance * above, by_z * z_by_x - DENSITY_AT_ZERO * bell * above
            store(p.edges, (s, LOW, 0), some * edge)
            store(p.edges, (s, HIGH, 0), edge)
            store(p.edges, (s, LOW_BY_PREDICTOR, 0), some * by_x)
            store(p.edges, (s, HIGH_BY_PREDICTOR, 0), by_x)
            store(p.edges, (s, _EDGE_BY_RESIDUAL, 0), by_z)
    p.logp[0] += total(summed)


def share(p: Fields, tile: Tile) -> None:
    if tile.family[0] != POSITIVE:
        return
    for s in range(len(tile.layer)):
        j, z, counts = (
            tile.layer[s],
            load(p.edges, (s, _RESIDUAL, 0)),
            load(p.edges, (s, _COUNTS, 0)),
        )
        fall = counts * z
        if p.paired:
            by_edge = load(p.edges, (s, LOW, 0)) + load(p.edges, (s, HIGH, 0))
            fall -= by_edge * load(p.edges, (s, _EDGE_BY_RESIDUAL, 0))
        by_mean = fall * p.amount_terms[j, _PER_NOISE]
        accumulate(p.amount_sums, (j, _MEAN, 0), by_mean)
        accumulate(p.amount_sums, (j, _SLOPE, 0), by_mean * load(p.edges, (s, _PREDICTOR, 0)))
        accumulate(p.amount_sums, (j, _LOG_NOISE, 0), fall * z - counts)


def finish(p: Fields) -> None:
    for column, slopes in enumerate((p.d_amount_mean, p.d_amount_slope, p.d_log_amount_noise)):
        for n in range(len(slopes)):
            slopes[n] += total(load(p.amount_sums, (p.positive_layers[n], column, 0)))
            store(p.amount_sums, (p.positive_layers[n], column, 0), lanes(0))
    p.likelihood[0] += p.positive_constant
    p.logp[0] += log_priors.normal(
        p.amount_mean, p.d_amount_mean, p.m_amount_mean, p.v_amount_mean**2
    )
    slope, noise = (p.amount_slope, p.d_amount_slope), (p.log_amount_noise, p.d_log_amount_noise)
    p.logp[0] += log_priors.normal(*slope, p.m_amount_slope, p.v_amount_slope**2)
    p.logp[0] += log_priors.normal(*noise, p.m_amount_noise, p.v_amount_noise**2)
