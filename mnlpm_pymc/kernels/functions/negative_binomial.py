"""The negative binomial's distribution function, in double precision.

``shape`` is r, for a variance of ``mean + mean**2 / r``, and ``t`` is the log of ``mean / r``.
"""

import math

import numpy as np

from ..compiler.jit import Floats, kernel, scalar

_LONGEST_SUM, _STEP = 600, 1e-5


@scalar
def digamma(x: float) -> float:
    total = 0.0
    while x < 8:
        total, x = total - 1 / x, x + 1
    s = 1 / (x * x)
    series = s * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    return total + math.log(x) - 0.5 / x - series


@scalar
def _softplus(t: float) -> float:
    return max(t, 0.0) + math.log1p(math.exp(-abs(t)))


@scalar
def _mass(y: float, shape: float, t: float) -> float:
    ways = math.lgamma(y + shape) - math.lgamma(shape) - math.lgamma(y + 1)
    return math.exp(ways - y * _softplus(-t) - shape * _softplus(t))


@scalar
def _fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of the incomplete beta function, by Lentz's method."""
    c, d = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    value = d
    for n in range(2, 100_000):
        m = n // 2
        term = (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) * x / ((a + n - 1) * (a + n))
        c, d = 1 + term / c, 1 / (1 + term * d)
        value *= c * d
        if n % 2 and not abs(c * d - 1) > 1e-14:
            break
    return value


@scalar
def _below(y: float, shape: float, t: float) -> tuple[float, float]:
    mass, p = _mass(y, shape, t), 1 / (1 + math.exp(t))
    if y <= 0:
        return 0.0, mass
    if p < (shape + 1) / (shape + y + 2):
        return mass * y / shape * _fraction(shape, y, p), mass
    return 1 - mass * _fraction(y, shape, 1 / (1 + math.exp(-t))), mass


@scalar
def below_and_at(y: float, shape: float, t: float) -> tuple[float, float, float, float]:
    """``P(Y < y)`` and ``P(Y = y)``, and their derivatives by the log of the shape."""
    rate = _softplus(t)
    if y > _LONGEST_SUM or not shape * rate < 600:
        below, mass = _below(y, shape, t)
        other = _below(y, shape * (1 + _STEP), t)
        return below, mass, (other[0] - below) / _STEP, (other[1] - mass) / _STEP
    below, by_shape, mass, slope, q = 0.0, 0.0, math.exp(-shape * rate), -rate, math.exp(t - rate)
    for k in range(int(y)):
        below, by_shape = below + mass, by_shape + mass * slope
        mass, slope = mass * (q * (k + shape) / (k + 1)), slope + 1 / (k + shape)
    return below, mass, shape * by_shape, shape * mass * slope


@kernel
def chances_below(y: Floats, shape: Floats, t: Floats) -> tuple[Floats, Floats, Floats]:
    """``P(Y < y)`` for vectors, and its derivatives by the shape and by ``t``."""
    below, by_shape, by_t = np.empty(y.size), np.empty(y.size), np.empty(y.size)
    for n in range(y.size):
        below[n], mass, by_log_shape, _ = below_and_at(y[n], shape[n], t[n])
        by_shape[n], by_t[n] = by_log_shape / shape[n], -y[n] * mass
    return below, by_shape, by_t
