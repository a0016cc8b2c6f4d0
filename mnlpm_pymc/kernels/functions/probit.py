"""The log of the standard normal distribution function, and its derivative.

With ``a = |x|``, ``Phi(-a) = exp(-a**2 / 2) * M(a)``, where ``M`` is smooth and decays like
``1 / a``. ``M`` comes from one polynomial on the whole half-line, so there is no branch and the
lower tail never underflows.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from ..compiler.jit import Floats, index, kernel, scalar
from .elementary import exp_negative, log_positive

DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)
PIVOT = 5.0


def _scaled_tail(t: float) -> float:
    """``(a + pivot) * M(a)`` at ``t = (a - pivot) / (a + pivot)``."""
    a = PIVOT * (1 + t) / (1 - t)
    if a < 3:
        return (a + PIVOT) * math.erfc(a / math.sqrt(2)) / 2 * math.exp(a * a / 2)
    fraction = a  # Laplace's continued fraction for the Mills ratio
    for n in range(200, 0, -1):
        fraction = a + n / fraction
    return (a + PIVOT) * DENSITY_AT_ZERO / fraction


def tail_polynomial(degree: int) -> list[float]:
    """Coefficients in ``t`` of the Chebyshev interpolant of ``(a + pivot) * M(a)``."""
    series = chebyshev.chebinterpolate(np.vectorize(_scaled_tail), degree)
    return chebyshev.cheb2poly(series).tolist()


_M = tuple(tail_polynomial(18))


@scalar
def _tail_factor(a: float) -> float:
    # Written out, because a loop over the coefficients does not vectorise.
    inverse = 1.0 / (a + PIVOT)
    t = 1.0 - 2.0 * PIVOT * inverse
    s = t * t
    even = _M[10] + s * (_M[12] + s * (_M[14] + s * (_M[16] + s * _M[18])))
    even = _M[0] + s * (_M[2] + s * (_M[4] + s * (_M[6] + s * (_M[8] + s * even))))
    odd = _M[9] + s * (_M[11] + s * (_M[13] + s * (_M[15] + s * _M[17])))
    odd = _M[1] + s * (_M[3] + s * (_M[5] + s * (_M[7] + s * odd)))
    return (even + t * odd) * inverse


@scalar
def log_cdf_and_slope(x: float) -> tuple[float, float]:
    """``log Phi(x)`` and ``phi(x) / Phi(x)``, each to a relative error of about 1e-13."""
    exponent = -0.5 * x * x
    bell = exp_negative(exponent)
    tail = _tail_factor(abs(x))
    lower = x < 0.0
    upper_mass = bell * tail
    factor = tail if lower else 1.0 - upper_mass
    inverse = 1.0 / factor
    # In the upper tail, put back what rounding `1 - upper_mass` lost.
    rest = exponent if lower else ((1.0 - factor) - upper_mass) * inverse
    return log_positive(factor) + rest, DENSITY_AT_ZERO * (1.0 if lower else bell) * inverse


@kernel
def log_probit(x: Floats) -> tuple[Floats, Floats]:
    """``log Phi(x)`` and its derivative, for a 1-d array."""
    value, slope = np.empty(x.size), np.empty(x.size)
    for n in range(index(x.size)):
        value[n], slope[n] = log_cdf_and_slope(x[n])
    return value, slope


@kernel
def _flat_log_cdf(x: Floats, out: Floats) -> None:
    for n in range(index(x.size)):
        out[n] = log_cdf_and_slope(x[n])[0]


def log_cdf(x: Floats) -> Floats:
    """``log Phi(x)`` for an array of any shape. Reshaping within a kernel is slow to compile."""
    out = np.empty(x.shape)
    _flat_log_cdf(x.ravel(), out.ravel())
    return out
