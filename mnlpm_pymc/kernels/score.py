"""The probit log-likelihood and its derivative in single precision, for the sampler's inner loop.

Twice the lanes and half the polynomial make this about three times faster than ``probit``. The
total is summed in double precision and is right to a few parts in ten million, which is far below
anything Monte Carlo can resolve. Stored log-likelihoods come from ``probit``.
"""

import numpy as np

from .elementary import exp_negative_single, log_positive
from .jit import Singles, index, kernel, scalar
from .probit import DENSITY_AT_ZERO, PIVOT, tail_polynomial

_M = tuple(np.float32(c) for c in tail_polynomial(10))
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_PIVOT, _DENSITY = np.float32(PIVOT), np.float32(DENSITY_AT_ZERO)


@scalar
def _factor_and_slope(z: np.float32) -> tuple[np.float32, np.float32]:
    """``Phi(z)``, over ``exp(-z**2 / 2)`` when ``z < 0``, and the derivative of ``log Phi``."""
    bell = exp_negative_single(-_HALF * z * z)
    inverse = _ONE / (abs(z) + _PIVOT)
    t = _ONE - (_PIVOT + _PIVOT) * inverse
    s = t * t
    even = _M[0] + s * (_M[2] + s * (_M[4] + s * (_M[6] + s * (_M[8] + s * _M[10]))))
    odd = _M[1] + s * (_M[3] + s * (_M[5] + s * (_M[7] + s * _M[9])))
    tail = (even + t * odd) * inverse
    factor = tail if z < _ZERO else _ONE - bell * tail
    return factor, _DENSITY * (_ONE if z < _ZERO else bell) / factor


@kernel
def score_in_place(x: Singles, sign: Singles) -> float:
    """Return the total log-likelihood and replace the predictor ``x`` by the derivative.

    ``sign`` is 1 for a tie, -1 for no tie and 0 for a cell that does not count. Both are 1-d with
    a length divisible by 8, as eight cells share one logarithm.
    """
    squares = 0.0
    for n in range(index(x.size)):
        z = sign[n] * x[n]
        below = np.float64(z - abs(z))
        squares += below * below
    factors = np.empty(x.size, np.float32)
    for n in range(index(x.size)):
        factor, slope = _factor_and_slope(sign[n] * x[n])
        x[n] = sign[n] * slope
        factors[n] = factor if sign[n] != _ZERO else _ONE
    f = factors.reshape(8, x.size // 8)
    total = -squares / 8
    for n in range(index(x.size // 8)):
        first = np.float64(f[0, n]) * f[1, n] * f[2, n] * f[3, n]
        total += log_positive(first * f[4, n] * f[5, n] * f[6, n] * f[7, n])
    return total
