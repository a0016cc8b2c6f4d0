"""Log priors, up to a constant. Each adds its derivatives to the ``d_`` array of its variable."""

import math

from ..compiler.jit import Floats, kernel


@kernel
def normal(x: Floats, d_x: Floats, mean: float, variance: float) -> float:
    """Independent normals with a fixed mean and variance."""
    total = 0.0
    for t in range(len(x)):
        total += (x[t] - mean) ** 2
        d_x[t] -= (x[t] - mean) / variance
    return -0.5 * total / variance


@kernel
def inverse_gamma(log_value: float, a: float, b: float) -> tuple[float, float]:
    """The log density of the log of an inverse gamma variable, and its derivative."""
    rate = b * math.exp(-log_value)
    return -a * log_value - rate, rate - a


@kernel
def hierarchy(
    x: Floats, d_x: Floats, top: Floats, d_top: Floats, m: float, v: float, a: float, b: float
) -> float:
    """Layer effects ``x`` ~ N(mu, tau2), with mu ~ N(m, v^2) and tau2 ~ IG(a, b).

    ``top`` is mu and the log of tau2.
    """
    variance, z = math.exp(top[1]), (top[0] - m) / v
    fit = normal(x, d_x, top[0], variance)
    for t in range(len(x)):
        d_top[0] += (x[t] - top[0]) / variance
    prior, slope = inverse_gamma(top[1], a, b)
    d_top[0] -= z / v
    d_top[1] += slope - fit - 0.5 * len(x)
    return fit - 0.5 * (len(x) * top[1] + z * z) + prior


@kernel
def half_normal(x: Floats, d_x: Floats, scale: float) -> float:
    """The logs of half-normal variables."""
    total = 0.0
    for t in range(len(x)):
        square = (math.exp(x[t]) / scale) ** 2
        d_x[t] += 1.0 - square
        total += x[t] - 0.5 * square
    return total


@kernel
def logistic(value: float) -> float:
    return 1.0 / (1.0 + math.exp(-value))


@kernel
def beta(x: Floats, d_x: Floats, a: float, b: float) -> float:
    """The logits of beta variables."""
    total = 0.0
    for t in range(len(x)):
        p, q = logistic(x[t]), logistic(-x[t])
        d_x[t] += a * q - b * p
        total += a * math.log(p) + b * math.log(q)
    return total
