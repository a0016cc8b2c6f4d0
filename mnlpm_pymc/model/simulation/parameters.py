"""The parameters of a simulated network: drawn from the prior, or as the user fixed them."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.drifts import change_covariance, summed
from mnlpm_pymc.model.parts.walk import Walk
from mnlpm_pymc.model.specification import Specification

_ALWAYS = ("mu_zeta", "tau2_zeta", "mu_theta", "tau2_theta", "kappa2", "sigma2")


def fixable(spec: Specification) -> list[str]:
    names = [*_ALWAYS, "zeta", "theta", "nu", "eta", *spec.roles]
    if spec.reciprocity:
        names += ["mu_reciprocity", "tau2_reciprocity", "receiver_scale"]
    if spec.n_rows:
        names.append("column_spread")
    for part in (part for part in spec.parts if isinstance(part, Walk)):
        names += [*part.monitored, *part.moves]
    return names + [name for part in spec.valued_parts if part.size for name in part.parameters]


def draw_parameters(
    spec: Specification, sizes: dict[str, int], fixed: dict[str, Any], rng: np.random.Generator
) -> dict[str, Floats]:
    p, values = spec.priors, {}

    def keep(name: str, drawn: Any) -> Floats:
        try:
            value = np.broadcast_to(np.asarray(fixed.get(name, drawn), float), np.shape(drawn))
        except ValueError:
            raise ValueError(f"{name} must be a number or have shape {np.shape(drawn)}.") from None
        if not np.isfinite(value).all():
            raise ValueError(f"{name} must be finite.")
        values[name] = value.copy()
        return values[name]

    def sd(name: str, a: float, b: float) -> Floats:
        if keep(name, b / rng.gamma(a)) < 0:
            raise ValueError(f"{name} is a variance and cannot be negative.")
        return np.sqrt(values[name])

    def normal(name: str, mean: Any, scale: Any, logged: bool = False) -> Floats:
        drawn = rng.normal(mean, scale, [sizes[dim] for dim in spec.dims_of(name)])
        if not (keep(name, np.exp(drawn) if logged else drawn) > 0).all() and logged:
            raise ValueError(f"{name} must be above 0.")
        return values[name]

    normal("zeta", normal("mu_zeta", p.m_zeta, p.v_zeta), sd("tau2_zeta", p.a_zeta, p.b_zeta))
    normal(
        "theta", normal("mu_theta", p.m_theta, p.v_theta), sd("tau2_theta", p.a_theta, p.b_theta)
    )
    nu = keep("nu", rng.multivariate_normal(*p.nu_moments(spec.K)))
    columns = normal("column_spread", 0, p.v_column_spread, logged=True) if spec.n_rows else 1.0
    spread = spec.by_mode(sizes["actor"], 1.0, columns)[:, None]
    eta, sigma = (
        normal("eta", nu, spread * sd("kappa2", p.a_kappa, p.b_kappa)),
        sd("sigma2", p.a_sigma, p.b_sigma),
    )
    for role in spec.free_roles:
        normal(role, eta, spread * sigma)
    if spec.reciprocity:
        scale = keep("receiver_scale", abs(rng.normal(0, p.receiver_scale)))
        normal("v", values["u"], abs(scale) * np.sqrt(values["kappa2"]))
        mean = normal("mu_reciprocity", 0, p.v_reciprocity)
        normal("reciprocity", mean, sd("tau2_reciprocity", p.a_reciprocity, p.b_reciprocity))
    for part in (part for part in spec.valued_parts if part.size):
        for name, logged in part.parameters.items():
            normal(name, *part.prior(name), logged)
    for walk in (part for part in spec.parts if isinstance(part, Walk)):
        step = abs(keep(walk.step, abs(rng.normal(0, getattr(p, walk.step))))) * walk.unit(values)
        if not 0 < (persistence := keep(walk.persistence, rng.beta(p.a_drift, p.b_drift))) < 1:
            raise ValueError(f"{walk.persistence} must lie between 0 and 1.")
        root = np.linalg.cholesky(change_covariance(np.array(spec.moments), persistence))
        for name, dims in ((name, walk.dims[name]) for name in walk.moves):
            noise = rng.standard_normal([len(root), *(sizes[dim] for dim in dims if dim != "time")])
            keep(name, step * summed(np.tensordot(root, noise, 1), dims.index("time"), np))
    return values
