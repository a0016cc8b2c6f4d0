"""The prior of ``zeta``, ``w`` and the scalars, in unconstrained scale-free coordinates."""

import math

from ...kernels.jit import Floats
from ...model.specification import Specification

SHARED_SCALARS = ("mu_zeta", "mu_w", "tau2_zeta", "tau2_theta", "kappa2")


def scalar_names(spec: Specification) -> tuple[str, ...]:
    """The scalar parameters. All but the two ``mu_`` are held as logarithms."""
    names = SHARED_SCALARS + (("ratio",) if spec.has_deviations else ())
    return names + (("sociality_scale", "sociality_layer_scale") if spec.sociality else ())


def _inverse_gamma(log_x: float, a: float, b: float) -> tuple[float, float]:
    rate = b * math.exp(-log_x)
    return -a * log_x - rate, rate - a


def log_prior(
    spec: Specification, zeta: Floats, w: Floats, scalars: dict[str, float]
) -> tuple[float, list[Floats], dict[str, float]]:
    """The log density up to a constant, and its gradient in (zeta, w) and in the scalars."""
    p, s, d, d_layers = spec.priors, scalars, {}, []
    total, d["kappa2"] = _inverse_gamma(s["kappa2"], p.a_kappa, p.b_kappa)
    for values, mu, tau2, m, v, a, b in (
        (zeta, "mu_zeta", "tau2_zeta", p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta),
        (w, "mu_w", "tau2_theta", p.m_theta + s["kappa2"] / 2, p.v_theta, p.a_theta, p.b_theta),
    ):
        gap, z = values - s[mu], (s[mu] - m) / v
        value, d[tau2] = _inverse_gamma(s[tau2], a + len(gap) / 2, b + (gap * gap).sum() / 2)
        total += value - z * z / 2
        d_layers.append(-gap * math.exp(-s[tau2]))
        d[mu] = -d_layers[-1].sum() - z / v
        if mu == "mu_w":
            d["kappa2"] += z / v / 2
    if spec.has_deviations:
        value, d["ratio"] = _inverse_gamma(s["ratio"] + s["kappa2"], p.a_sigma, p.b_sigma)
        total += value
        d["kappa2"] += d["ratio"]
    if spec.sociality:
        for name in "sociality_scale", "sociality_layer_scale":
            squared = math.exp(2 * s[name]) / p.sociality_scale**2
            total += s[name] - squared / 2
            d[name] = 1 - squared
    return total, d_layers, d
