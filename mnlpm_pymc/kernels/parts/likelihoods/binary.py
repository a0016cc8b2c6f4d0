"""The probit log-likelihood of ties that are 0 or 1, in single precision.

Twice the lanes and half the polynomial make this several times faster than ``probit``. The total
is right to a few parts in ten million, which is far below anything Monte Carlo can resolve. Stored
log-likelihoods come from ``probit``.
"""

import math

import numpy as np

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
    smaller,
    store,
    total,
)
from ...functions.probit import DENSITY_AT_ZERO, PIVOT, tail_polynomial
from ...tiling.tiles import Tile
from ..common import CommonFields

_M = tuple(tail_polynomial(10))
_LOWEST, _HIGHEST = -4.0, 5.0


def _surrogate_polynomial() -> list[float]:
    """For the fourth root of ``phi(z) / Phi(z)``, over ``_HIGHEST - z``.

    The fit is closest where dyads are most numerous, which is on the likely side.
    """
    z = np.linspace(_LOWEST, _HIGHEST, 200, endpoint=False)
    cdf = np.vectorize(math.erfc)(-z / math.sqrt(2)) / 2
    slope, left = DENSITY_AT_ZERO * np.exp(-z * z / 2) / cdf, _HIGHEST - z
    weight = (np.sqrt(cdf) * np.exp(0.35 * z) + 0.003) * slope**0.75 * left
    return np.polynomial.polynomial.polyfit(z, slope**0.25 / left, 6, w=weight).tolist()


_R = tuple(_surrogate_polynomial())


class Fields(CommonFields):
    factors: Scratch  # (strip, lane)


@scalar
def scaled_tail(z: Lanes) -> Lanes:
    """``Phi(-|z|) * exp(z**2 / 2)``."""
    inverse = 1 / (absolute(z) + PIVOT)
    t = 1 - 2 * PIVOT * inverse
    s = t * t
    even = _M[0] + s * (_M[2] + s * (_M[4] + s * (_M[6] + s * (_M[8] + s * _M[10]))))
    odd = _M[1] + s * (_M[3] + s * (_M[5] + s * (_M[7] + s * _M[9])))
    return (even + t * odd) * inverse


def score(p: Fields, tile: Tile) -> None:
    """In three loops, as the processor overlaps short chains of arithmetic better than long."""
    if tile.family[0]:
        return
    summed = lanes(0)
    for s in range(len(tile.layer)):
        store(p.factors, (s, 0), scaled_tail(load(p.predictor, (s, 0))))
    for s in range(len(tile.layer)):
        sign, weight = 2 * load(tile.value, (s, 0)) - 1, load(tile.weight, (s, 0))
        x, tail = load(p.predictor, (s, 0)), load(p.factors, (s, 0))
        z, exponent = sign * x, -0.5 * x * x
        bell = exp_below_zero(exponent)
        factor = if_negative(z, tail, 1 - bell * tail)  # Phi(z), over the bell if z is negative
        store(p.factors, (s, 0), factor)
        slope = DENSITY_AT_ZERO * sign * weight * if_negative(z, 1, bell) / factor
        store(p.predictor, (s, 0), slope)
        summed += weight * if_negative(z, exponent, 0)
    product = lanes(1)
    for s in range(len(tile.layer)):
        weight, factor = load(tile.weight, (s, 0)), load(p.factors, (s, 0))
        if p.weighted:
            summed += weight * log(factor)
        else:  # every weight is 0 or 1, so four strips can share a logarithm
            product *= if_negative(0 - weight, factor, 1)
            if s % 4 == 3 or s == len(tile.layer) - 1:
                summed, product = summed + log(product), lanes(1)
    p.logp[0] += total(summed)


def surrogate_score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    for s in range(len(tile.layer)):
        if p.weighted:
            sign = 2 * load(tile.value, (s, 0)) - 1
            weight = sign * load(tile.weight, (s, 0))
        else:
            sign = weight = load(tile.sign, (s, 0))
        z = sign * load(p.predictor, (s, 0))
        above = larger(z, lanes(_LOWEST))
        t = smaller(above, lanes(_HIGHEST))
        q = _R[0] + t * (_R[1] + t * (_R[2] + t * (_R[3] + t * (_R[4] + t * (_R[5] + t * _R[6])))))
        q *= _HIGHEST - t
        q *= q
        slope = q * q + 0.97 * (above - z)
        store(p.predictor, (s, 0), slope * weight)
