"""Log priors, up to a constant. Each adds its derivatives to ``grad``."""

import math

from ..jit import Floats, index, kernel


@kernel
def normal(x: Floats, grad: Floats, at: int, n: int, mean: float, variance: float) -> float:
    """``n`` independent normals with fixed mean and variance."""
    total, precision = 0.0, 1.0 / variance
    for t in range(index(at), index(at + n)):
        total += (x[t] - mean) ** 2
        grad[t] -= (x[t] - mean) * precision
    return -0.5 * total * precision


@kernel
def inverse_gamma(log_value: float, a: float, b: float) -> tuple[float, float]:
    """The log density of the log of an inverse gamma variable, and its derivative."""
    rate = b * math.exp(-log_value)
    return -a * log_value - rate, rate - a


@kernel
def pooled(
    x: Floats, grad: Floats, at: int, n: int, at_mean: int, at_variance: int, a: float, b: float
) -> float:
    """``n`` layer effects around a free mean, and the inverse gamma prior of their variance."""
    mean, log_variance = x[at_mean], x[at_variance]
    variance = math.exp(log_variance)
    fit = normal(x, grad, at, n, mean, variance)
    for t in range(at, at + n):
        grad[at_mean] += (x[t] - mean) / variance
    prior, slope = inverse_gamma(log_variance, a, b)
    grad[at_variance] += slope - fit - 0.5 * n
    return fit - 0.5 * n * log_variance + prior


@kernel
def half_normal(x: Floats, grad: Floats, at: int, scale: float) -> float:
    """The log of a half-normal variable."""
    square = (math.exp(x[at]) / scale) ** 2
    grad[at] += 1.0 - square
    return x[at] - 0.5 * square


@kernel
def logistic(value: float) -> float:
    return 1.0 / (1.0 + math.exp(-value))


@kernel
def beta(x: Floats, grad: Floats, at: int, a: float, b: float) -> float:
    """The logit of a beta variable."""
    p, q = logistic(x[at]), logistic(-x[at])
    grad[at] += a * q - b * p
    return a * math.log(p) + b * math.log(q)
